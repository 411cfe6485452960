"""How much memory this process can still take."""

import os
import re
import sys
from pathlib import Path


def free_memory() -> float:
    """Bytes: the least that the machine, the process's control groups and its limit leave."""
    if sys.platform != "linux":  # only the total is known
        pages = hasattr(os, "sysconf")
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if pages else float("inf")
    root = Path("/sys/fs/cgroup")
    own = Path("/proc/self")
    left = [
        1024 * _number(Path("/proc/meminfo"), r"MemAvailable:\s*"),
        _number(own / "limits", r"Max address space\s*")
        - 1024 * _number(own / "status", r"VmSize:\s*", 0),
    ]
    resident = 1024 * _number(own / "status", r"VmRSS:\s*", 0)
    named = re.search(r"^0::/(.*)", _text(own / "cgroup"), re.MULTILINE)
    group = Path(named[1] if named else "")
    for folder in group, *group.parents:
        left.append(_number(root / folder / "memory.max", "^") - resident)
    return min(left)


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _number(path: Path, before: str, otherwise: float = float("inf")) -> float:
    found = re.search(before + r"(\d+)", _text(path))
    return float(found[1]) if found else otherwise
