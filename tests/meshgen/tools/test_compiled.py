"""Kernels: their cache, also where it cannot be written, and who pays for them."""

import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT

from meshgen.tools import compiled
from meshgen.tools.compiled import kernel

PROGRAM = """
import sys
import numpy as np
from meshgen.tools.compiled import kernel

@kernel
def double(x, out):
    for i in range(len(x)):
        out[i] = 2 * x[i]

for kind in sys.argv[1]:
    out = np.zeros(3)
    double(np.arange(3, dtype=kind), out)
    assert out.tolist() == [0, 2, 4]
"""


@kernel
def add(x, out):
    for i in range(len(x)):
        out[i] += x[i]


def test_inputs_may_be_strided_or_frozen_and_the_output_may_not():
    x, out = np.arange(6.0)[::2], np.zeros(3)
    x.flags.writeable = False
    add(x, out)
    assert out.tolist() == [0, 2, 4]
    with pytest.raises(TypeError):
        add(x, np.zeros(6)[::2])


def start(folder, kinds, **environment):
    given = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    given |= {"PYTHONPATH": str(ROOT), "NUMBA_DEBUG_CACHE": "1", **environment}
    command = [sys.executable, folder / "program.py", kinds]
    return subprocess.Popen(command, env=given, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def output(process):
    text = process.communicate()[0].decode()
    assert process.returncode == 0, text
    return text


@pytest.mark.slow
def test_first_runs_at_once_leave_a_sound_cache(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    for process in [start(tmp_path, kinds) for kinds in ("dfi", "fid", "idf")]:
        output(process)
    later = output(start(tmp_path, "dfi"))
    assert later.count("data loaded") == 3 and "saved" not in later


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "left"), [("nbc", 0), ("nbc", 100), ("nbi", 0)])
def test_a_damaged_cache_is_mended(suffix, left, tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    output(start(tmp_path, "d"))
    (file,) = (tmp_path / "__pycache__").glob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:left])
    assert "NUMBA_CACHE_DIR" not in output(start(tmp_path, "d"))
    later = output(start(tmp_path, "d"))
    assert "data loaded" in later and "saved" not in later


@pytest.mark.slow
def test_a_read_only_install(tmp_path):
    """Files stand where the folders would be made, which stops the superuser too."""
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "__pycache__").touch()
    home = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    assert "data saved" in output(start(tmp_path, "d", **home))
    nowhere = dict.fromkeys(home, str(tmp_path / "__pycache__"))
    assert output(start(tmp_path, "df", **nowhere)).count("Set NUMBA_CACHE_DIR") == 1


def test_the_clock_stands_still_while_a_kernel_loads(monkeypatch):
    def an_hour_of_compiling(function, *_):
        now[0] += 3600
        return function

    now = [0.0]
    monkeypatch.setattr(compiled, "perf_counter", lambda: now[0])
    monkeypatch.setattr(compiled, "_compile", an_hour_of_compiling)
    monkeypatch.setattr(compiled, "_waits", [])

    @kernel
    def a_second_of_work(out):
        now[0] += 1

    start = compiled.clock()
    a_second_of_work(np.zeros(1))
    assert compiled.clock() - start == 1
