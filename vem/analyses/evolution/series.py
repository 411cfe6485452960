"""A run on disk: a series of VTU files that ParaView plays, and the state that it goes on from."""

import logging
from collections.abc import Mapping
from pathlib import Path
from time import perf_counter
from typing import Any
from xml.etree import ElementTree

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.files import PathLike, atomic, check_writable, make_folder

from ...solution.course import Course
from ...solvers.in_time.integrator import Integrator
from . import checkpoint
from .frames import Frames
from .record import Frame, Record

log = logging.getLogger("vem")

PATIENCE = 30  # seconds between checkpoints: little to lose, and far more than writing one takes
UNDER_WAY = "checkpoint.npz"
FINISHED = "finished.npz"  # the last checkpoint, for a run to a later end


def check_series(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".pvd":
        raise InputError(f"{path}: a run is written as a series; end the name in .pvd")
    check_writable(path)
    if (folder := folder_of(path)).exists() and not folder.is_dir():
        raise InputError(f"{path}: its files go in the folder {folder}, but that is a file")
    if folder.exists():
        check_writable(folder / UNDER_WAY)


def folder_of(path: PathLike) -> Path:
    return Path(path).with_suffix("")


class Series:
    """run.pvd lists run/run_0000.vtu and so on. Each file is replaced whole or not at all.

    The files have the further `values`. `max_step` is the user's own.
    """

    def __init__(
        self,
        path: PathLike,
        frames: Frames,
        values: Mapping[str, Any],
        integrator: Integrator,
        max_step: float,
    ) -> None:
        self.path = Path(path)
        self.frames = frames
        self.values = values
        self.integrator = integrator
        self.max_step = max_step
        self.folder = folder_of(path)
        self._written = 0
        self._kept = perf_counter()

    def _file(self, number: int) -> Path:
        return self.folder / f"{self.folder.name}_{number:04}.vtu"

    def update(self, record: Record) -> None:
        """Write a new frame if there is one, and a checkpoint after it or after a while."""
        if is_new := len(record.frames) > self._written:
            self._write(record.frames)
        if is_new or perf_counter() > self._kept + PATIENCE:
            self._keep(record)

    def close(self, record: Record, has_stopped: bool) -> None:
        """A run that `has_stopped` short ends its series with its last state."""
        self._keep(record)
        if not has_stopped:
            (self.folder / UNDER_WAY).replace(self.folder / FINISHED)
        elif not record.frames or record.frames[-1].time < record.state.time:
            self._write([*record.frames, Frame.of(record.state)])

    def _write(self, frames: list[Frame]) -> None:
        """The last of the `frames`, and the list of all."""
        make_folder(self.folder)
        self.frames.save(frames[-1], self._file(len(frames) - 1), self.values)
        root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
        collection = ElementTree.SubElement(root, "Collection")
        for number, frame in enumerate(frames):
            file = f"{self.folder.name}/{self._file(number).name}"
            ElementTree.SubElement(collection, "DataSet", timestep=repr(frame.time), file=file)
        ElementTree.indent(root)
        with atomic(self.path) as temporary:
            ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)
        self._written = len(frames)

    def _keep(self, record: Record) -> None:
        known_by = checkpoint.identity(self.integrator, self.max_step, record.state.time)
        make_folder(self.folder)
        with atomic(self.folder / UNDER_WAY) as temporary:
            np.savez(temporary, **checkpoint.arrays_of(record, known_by))
        (self.folder / FINISHED).unlink(missing_ok=True)
        self._kept = perf_counter()

    def resume(self, course: Course) -> Record | None:
        """That of a run like this that was cut off, or has finished before this one's end."""
        times = self.integrator.times
        is_finished = not (self.folder / UNDER_WAY).exists()
        if not (path := self.folder / (FINISHED if is_finished else UNDER_WAY)).exists():
            return None
        try:
            with path.open("rb") as file, np.load(file) as stored:
                arrays = dict(stored)
            if is_finished and arrays["times"][-1] >= times.end:
                return None
            record = checkpoint.record_of(
                arrays, course, self.integrator, self.max_step, self._dofs
            )
            _check_times(record, times.save, times.end)
        except InputError as error:
            cause = str(error)
        except Exception:  # NumPy and zipfile raise many kinds
            cause = "it is damaged"
        else:
            log.warning("resuming from %s at t = %.6g", path, record.state.time)
            self._written = len(record.frames)
            return record
        log.warning("the run starts anew, and not from %s: %s", path, cause)
        return None

    def _dofs(self, number: int, checksum: int) -> Array:
        x = self.frames.load(self._file(number))
        if checkpoint.checksum(x) != checksum:
            raise InputError(f"{self._file(number)} is from another run")
        return x


def _check_times(record: Record, save: Array, end: float) -> None:
    time = record.state.time
    if time > end:
        raise InputError(f"it is at t = {time:.6g}, beyond the end")
    if missed := {*save[save < time].tolist()} - {frame.time for frame in record.frames}:
        raise InputError(f"it has passed the time {min(missed):.6g}, and not saved it")
