"""Ctrl-C, and outputs that fail."""

import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from helpers import KNOWN, ROOT

import vem
from meshgen.tools.interrupts import apart
from vem.cli import main

# The command, with work that never ends in place of the solve. It says when that has begun.
STUCK = """
import ctypes, os, sys
import vem.cli.solve
from meshgen.tools.files import atomic

def wait():
    os.write(1, b"!")
    while True:
        ctypes.CDLL(None).pause()

def in_a_callback(*_, **__):  # which prints an exception and goes on, as in Numba's compiler
    ctypes.CFUNCTYPE(None)(wait)()

def in_a_library(*_, **__):  # which never returns to Python
    libc = ctypes.CDLL(None)
    lock = ctypes.create_string_buffer(128)
    libc.pthread_mutex_init(lock, None)
    libc.pthread_mutex_lock(lock)
    os.write(1, b"!")
    libc.pthread_mutex_lock(lock)

def in_a_file(*_, **__):
    with atomic("u.vtu") as temporary:
        temporary.write_text("half")
        wait()

vem.cli.solve.solve = globals()[sys.argv.pop(1)]
sys.exit(vem.cli.main())
"""
PROBLEM = KNOWN / "long_cells/problem.toml"


@pytest.mark.parametrize("where", ["in_a_callback", "in_a_library", "in_a_file"])
def test_ctrl_c_ends_the_command(where, tmp_path):
    (tmp_path / "u.vtu").write_text("old")
    with subprocess.Popen(
        [sys.executable, "-c", STUCK, where, "solve", PROBLEM],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stdout.read(1) == b"!"
            process.send_signal(signal.SIGINT)
            assert (process.wait(60), process.stderr.read()) == (130, b"")
        finally:
            process.kill()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"u.vtu": "old"}


def test_a_program_gets_its_exception_and_the_work_is_cancelled(monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("concurrent.futures.Future.result", interrupted)
    cancelled = threading.Event()
    with pytest.raises(KeyboardInterrupt):
        apart(lambda: cancelled.wait(60), cancel=cancelled.set)
    assert cancelled.is_set()


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="needs a folder that takes no file")
def test_an_output_is_refused_before_the_work(refused, monkeypatch):
    monkeypatch.delattr("vem.cli.solve.adapt")
    assert "cannot be written" in refused("solve", PROBLEM, "--tol", 0.1, "-o", "/proc/u.vtu")


def test_a_full_disk_does_not_take_the_result(monkeypatch, capsys, tmp_path):
    def fail(_, path):
        raise vem.InputError(f"{path}: cannot be written: No space left on device")

    monkeypatch.setattr(vem.Solution, "save", fail)
    assert main(["solve", str(PROBLEM), "--json", "-o", str(tmp_path / "u.vtu")]) == 2
    assert json.loads(capsys.readouterr().out)["points"]
