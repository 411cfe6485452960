"""Other BLAS kernels, vector instructions and thread counts give the same meshes and dofs."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT

pytestmark = pytest.mark.slow


def probe(path, threads, **settings):
    """The arrays of probe.py, and the kernel that computed them."""
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_CORETYPE"}
    environment |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], str(threads))
    command = [sys.executable, ROOT / "tests/probe.py", path]
    environment |= {"PYTHONPATH": str(ROOT), **settings}
    kernel = subprocess.check_output(command, env=environment, text=True)
    return dict(np.load(path)), kernel


@pytest.fixture(scope="module")
def native(tmp_path_factory):
    return probe(tmp_path_factory.mktemp("native") / "arrays.npz", 1)[0]


@pytest.mark.parametrize(
    ("kernel", "needs", "threads"), [("Nehalem", "sse4_2", 3), ("Haswell", "avx2", 2)]
)
def test_another_kernel_changes_only_rounding(kernel, needs, threads, native, tmp_path):
    cpu = Path("/proc/cpuinfo")
    if platform.machine() != "x86_64" or not cpu.exists() or needs not in cpu.read_text():
        pytest.skip(f"this processor cannot run the {kernel} kernel")
    settings = {"OPENBLAS_CORETYPE": kernel}
    if kernel == "Nehalem":  # and NumPy's own loops as on such a processor
        extensions = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
        settings["NPY_DISABLE_CPU_FEATURES"] = " ".join(extensions)
    arrays, used = probe(tmp_path / "arrays.npz", threads, **settings)
    if "openblas" not in used:
        pytest.skip("NumPy does not use OpenBLAS here")
    assert kernel in used
    for name, expected in native.items():
        tolerance = 1e-7 if "dofs" in name else 1e-11  # dofs feel the condition number
        np.testing.assert_allclose(arrays[name], expected, 0, tolerance, err_msg=name)
