"""How much memory this process may have, and how much of that it can still take."""

import ctypes
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

PROC = Path("/proc")
# By the type of a file system of control groups: the file that holds a group's limit.
_LIMITS = {"cgroup2": "memory.max", "cgroup": "memory.limit_in_bytes"}


def total_memory() -> float:
    """Bytes: the machine's, or the limit of a control group that holds this process."""
    pages = hasattr(os, "sysconf")
    machine = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if pages else float("inf")
    return min([machine, *_group_limits()])


def free_memory() -> float:
    """Bytes: the least that the machine, the process's control groups and its limit leave."""
    if sys.platform != "linux":  # only the total is known
        return total_memory()
    own = PROC / "self"
    return min(
        1024 * _number(PROC / "meminfo", r"MemAvailable:\s*"),
        _number(own / "limits", r"Max address space\s*")
        - 1024 * _number(own / "status", r"VmSize:\s*", 0),
        total_memory() - 1024 * _number(own / "status", r"VmRSS:\s*", 0),
    )


def give_back() -> None:
    """Return freed memory to the system. glibc keeps it, though very large blocks cannot use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _group_limits() -> Iterator[float]:
    """Those of the process's group and of each one above it, in both versions of control groups."""
    groups = {}
    for controllers, path in re.findall(r"^\d+:([^:]*):(.*)", _text(PROC / "self/cgroup"), re.M):
        if not controllers:
            groups["cgroup2"] = PurePosixPath(path)
        elif "memory" in controllers.split(","):
            groups["cgroup"] = PurePosixPath(path)

    mounts = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) "
    for root, mount, kind in re.findall(mounts, _text(PROC / "self/mountinfo"), re.M):
        # A container may have its own group mounted as the top, and not see those above.
        group = groups.get(kind, PurePosixPath())
        below = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
        for folder in below, *below.parents:
            yield _number(Path(mount, folder, _LIMITS[kind]), "^")
        yield _number(Path(mount, below, "memory.stat"), "hierarchical_memory_limit ")


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _number(path: Path, before: str, otherwise: float = float("inf")) -> float:
    found = re.search(before + r"(\d+)", _text(path))
    return float(found[1]) if found else otherwise
