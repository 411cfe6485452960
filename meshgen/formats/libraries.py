"""Let another library parse a file, and turn whatever it raises or prints into our messages."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterable, Iterator
from math import prod

from ..tools.errors import InputError, MeshError
from ..tools.files import LARGEST_FILE

log = logging.getLogger("meshgen")

DEFLATE = 1032  # no compression makes data smaller by more than this factor


@contextlib.contextmanager
def guarded(kind: str) -> Iterator[None]:
    printed = io.StringIO()
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(printed):
            yield
    except InputError:
        raise
    except ImportError as error:
        raise MeshError(
            f"reading {kind} files needs the package {error.name}: install this project with its "
            "extra, as in pip install '.[hdf5]'"
        ) from None
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"[:200]
        raise MeshError(
            f"this {kind} file cannot be read ({cause}). If it is whole and its own program opens "
            "it, it uses a feature that is not read here: convert it to Gmsh's .msh or to .vtu"
        ) from None
    if "End-of-file" in printed.getvalue():
        raise MeshError("the file is truncated")
    for line in printed.getvalue().splitlines():
        log.warning("%s", line.removeprefix("Warning: "))


def check_size(shapes: Iterable[tuple[int, ...]], stored: int) -> None:
    """HDF5 fills in what a file announces and does not hold, so ask before reading arrays."""
    count = sum(prod(map(int, shape)) for shape in shapes)
    if count > min(DEFLATE * stored, LARGEST_FILE // 4):
        raise MeshError(f"{count} numbers are announced in {stored} bytes, above the limit")
