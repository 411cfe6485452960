"""The machine and the versions behind a result."""

import os
import platform
import re
import resource
import sys
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from threadpoolctl import threadpool_info

from meshgen.tools.memory import total_memory

PACKAGES = "c1vem numpy scipy numba rslab sympy snakemake pandas matplotlib".split()


def describe(*more: str) -> dict[str, str]:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    found = {
        "processor": model[1] if model else platform.processor() or platform.machine(),
        "cores": str(os.cpu_count()),
        "memory": f"{memory() / 1024:.0f} GiB",
        "system": f"{platform.system()} {platform.machine()}",
        "BLAS": _blas(),
        "python": platform.python_version(),
    }
    for package in *PACKAGES, *more:
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "not installed"
    return found


def _blas() -> str:
    """The library under NumPy, with the kernel that it chose for this processor."""
    import_module("numpy")
    found = [library for library in threadpool_info() if library["user_api"] == "blas"]
    names = {f"{b['internal_api']} {b.get('architecture', '')}".strip() for b in found}
    return " and ".join(sorted(names)) or "unknown"


def sentence(description: dict[str, str]) -> str:
    return ", ".join(f"{key} {value}" for key, value in description.items())


def peak_memory() -> float:
    """MB: the most that this process has held."""
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def memory() -> int:
    """MB: the machine's, or that of its container or its cluster job if that is less."""
    return int(total_memory()) // 2**20
