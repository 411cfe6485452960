"""A run on disk: a series of VTU files that ParaView plays, and a checkpoint until it is done."""

import logging
import zlib
from collections.abc import Mapping
from pathlib import Path
from time import perf_counter
from typing import Any
from xml.etree import ElementTree

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array
from meshgen.tools.files import PathLike, atomic, check_writable, make_folder

from ...solution import files
from ...spaces import Space
from .dynamics import Dynamics
from .result import Frame, Record

log = logging.getLogger("vem")

FORMAT = 1  # of the checkpoint
PATIENCE = 30  # seconds between checkpoints: little to lose, and far more than writing one takes

Identity = Mapping[str, Any]  # of a run: a name for a message, with text or numbers


def check_series(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".pvd":
        raise InputError(f"{path}: a run is written as a series; end the name in .pvd")
    check_writable(path)
    if (folder := folder_of(path)).exists() and not folder.is_dir():
        raise InputError(f"{path}: its files go in the folder {folder}, but that is a file")
    if folder.exists():
        check_writable(folder / "checkpoint.npz")


def folder_of(path: PathLike) -> Path:
    return Path(path).with_suffix("")


class Series:
    """run.pvd lists run/run_0000.vtu and so on. Each file is replaced whole or not at all."""

    def __init__(self, path: PathLike, space: Space, identity: Identity) -> None:
        self.path = Path(path)
        self.space = space
        self.identity = identity
        self.folder = folder_of(path)
        self.checkpoint = self.folder / "checkpoint.npz"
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

    def close(self, record: Record, stopped: Frame | None) -> None:
        """A run that has `stopped` short ends its series with that state."""
        if stopped is None:
            self.checkpoint.unlink(missing_ok=True)
            return
        self._keep(record)
        if not record.frames or record.frames[-1].time < stopped.time:
            self._write([*record.frames, stopped])

    def _write(self, frames: list[Frame]) -> None:
        """The last of the `frames`, and the list of all."""
        make_folder(self.folder)
        frames[-1].solution(self.space).save(self._file(len(frames) - 1))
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
        """The frames' dofs are in their own files."""
        arrays: dict[str, Any] = {"format": FORMAT, **record.state._asdict()}
        arrays |= {"curve": record.curve, "stride": record.stride}
        arrays["notices"] = np.array([*record.notices.items()], str)
        arrays["frames"] = [[*frame[:3], _checksum(frame.x)] for frame in record.frames]
        arrays |= {f"of {name}": value for name, value in self.identity.items()}
        make_folder(self.folder)
        with atomic(self.checkpoint) as temporary:
            np.savez(temporary, **arrays)
        self._kept = perf_counter()

    def resume(self, dynamics: Dynamics) -> Record | None:
        """That of the checkpoint, if there is one from a run like this."""
        if not self.checkpoint.exists():
            return None
        try:
            with self.checkpoint.open("rb") as file, np.load(file) as stored:
                record = self._restored(dict(stored), dynamics)
        except InputError as error:
            cause = str(error)
        except Exception:  # NumPy and zipfile raise many kinds
            cause = "it is damaged"
        else:
            log.warning("resuming from %s at t = %.6g", self.checkpoint, record.state.time)
            self._written = len(record.frames)
            return record
        log.warning("the run starts anew, and not from %s: %s", self.checkpoint, cause)
        return None

    def _restored(self, arrays: dict[str, Array], dynamics: Dynamics) -> Record:
        if arrays["format"] != FORMAT:
            raise InputError(f"this release reads format {FORMAT}, not {arrays['format']}")
        for name, value in self.identity.items():
            if not _alike(arrays[f"of {name}"], np.asarray(value)):
                raise InputError(f"there is a change in {name}")
        frames = []
        for number, (time, energy, mass, checksum) in enumerate(arrays["frames"].tolist()):
            x = files.load(self._file(number)).x
            if _checksum(x) != checksum:
                raise InputError(f"{self._file(number)} is from another run")
            frames.append(Frame(time, energy, mass, x))
        curve = arrays["curve"].tolist()
        notices = dict(arrays["notices"].tolist())
        return Record(dynamics.restored(arrays), frames, curve, int(arrays["stride"]), notices)


def _checksum(x: Array) -> int:
    return zlib.crc32(x.astype("<f8").tobytes())


def _alike(a: Array, b: Array) -> bool:
    """To rounding, which differs between machines."""
    if a.shape != b.shape or b.dtype.kind != "f":
        return np.array_equal(a, b)
    return np.allclose(a, b, rtol=0, atol=1e-11 * np.abs(b[np.isfinite(b)]).max(initial=0))
