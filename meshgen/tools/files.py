"""Read text however it was saved, and write files whole or not at all."""

import codecs
import os
import shutil
import stat
import tempfile
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]

LARGEST_FILE = 4 * 2**30  # bytes, after decompression

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNFINISHED: set[Path] = set()  # the temporary files and folders that exist now


def read_bytes(path: Path) -> bytes:
    """The file's content, decompressed if it is gzip."""
    try:
        if path.exists() and not path.is_file() and not path.is_fifo():
            raise InputError("cannot be read: it is a folder or a device")
        if path.stat().st_size > LARGEST_FILE:
            raise InputError("the file is above the limit of 4 GiB")
        data = path.read_bytes()
        if not data.startswith(b"\x1f\x8b"):
            return data
        stream = zlib.decompressobj(wbits=31)
        data = stream.decompress(data, LARGEST_FILE)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except zlib.error as error:
        raise InputError(f"corrupt gzip data ({error})") from None
    if not stream.eof:
        raise InputError("the gzip data is truncated, or above the limit of 4 GiB")
    return data


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 where the first bytes show it."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even = data[0:16:2]
    odd = data[1:16:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if odd and all(odd) and not any(even) else None


def decode(data: bytes) -> str:
    """Text with plain newlines and spaces, from UTF-8, UTF-16, UTF-32 or a Western code page."""
    try:
        text = data.decode(wide_encoding(data) or "utf-8")
    except UnicodeDecodeError:
        if wide_encoding(data):
            raise InputError("the UTF-16 or UTF-32 text is truncated or corrupt") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    return text.replace("\ufeff", "").rstrip("\x1a")


def read_text(path: Path) -> str:
    return decode(read_bytes(path))


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made: {error.strerror}") from None


def check_writable(path: PathLike) -> None:
    """Fail now, rather than after the work whose result `path` is to hold."""
    with _beside(path):
        pass


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A temporary path with the same suffix, which replaces `path` if the block succeeds.

    A file that is replaced keeps its mode, and its group if that is one of the user's.
    """
    with _beside(path) as temporary:
        target = Path(path).resolve()
        mode = temporary.stat().st_mode
        if target.exists():
            mode = target.stat().st_mode
            with suppress(OSError):  # some file systems have no modes
                temporary.chmod(0o600)  # the target may be private
        yield temporary
        if target.exists() and hasattr(os, "chown"):
            with suppress(OSError):
                os.chown(temporary, -1, target.stat().st_gid)
        if temporary.stat().st_mode != mode:
            temporary.chmod(stat.S_IMODE(mode))
        temporary.replace(target)


@contextmanager
def _beside(path: PathLike) -> Iterator[Path]:
    """A new, empty file that could take the place of `path`. An `OSError` becomes a refusal."""
    try:
        _check_target(Path(path))
        target = Path(path).resolve()
        with _unfinished(target.with_name(f".{uuid.uuid4().hex}{target.suffix}")) as temporary:
            temporary.touch()
            yield temporary
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _check_target(path: Path) -> None:
    if path.is_dir():
        cause = "it is a folder"
    elif not path.parent.is_dir():
        cause = f"the folder {path.parent} does not exist"
    elif path.exists() and not path.is_file():
        cause = "it is a device or a pipe"
    elif path.exists() and not os.access(path, os.W_OK):
        cause = "it is read-only"
    else:
        return
    raise InputError(f"{path}: cannot be written: {cause}")


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A new folder, which is removed after the block."""
    with _unfinished(Path(tempfile.mkdtemp())) as folder:
        yield folder


@contextmanager
def _unfinished(path: Path) -> Iterator[Path]:
    """What stands at `path` is removed after the block, or by `remove_unfinished` within it."""
    _UNFINISHED.add(path)
    try:
        yield path
    finally:
        _remove(path)
        _UNFINISHED.discard(path)


def remove_unfinished() -> None:
    """For a process that is about to end at once: leave no temporary file behind."""
    for path in [*_UNFINISHED]:
        _remove(path)


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
