"""A command imports only what it needs. The benchmark `start` has the seconds."""

import subprocess
import sys

import pytest
from helpers import ROOT, mesh

import meshgen
import vem
from vem.data.expressions import parse
from vem.data.text import plain_number

PROGRAM = """
import atexit, sys
from vem.cli import main
atexit.register(lambda: print(*sys.modules))
sys.exit(main(sys.argv[1:]))
"""
NEVER = {"sympy", "matplotlib", "pandas", "meshlane", "scipy.optimize"}


def imported(*words):
    command = [sys.executable, "-c", PROGRAM, *map(str, words)]
    return set(subprocess.check_output(command, cwd=ROOT, text=True).split())


@pytest.fixture
def file(tmp_path):
    meshgen.write(mesh("cvt", 27), tmp_path / "m.vtu")
    return tmp_path / "m.vtu"


def test_help_needs_no_numpy():
    assert "numpy" not in imported("--help")


def test_info_needs_no_solver_and_none_of_scipy_s_parts(file):
    heavy = {"numba", "vem.solvers", "scipy.sparse", "scipy.spatial", "scipy.linalg"}
    assert not (NEVER | heavy) & imported("info", file)


def test_a_constant_load_needs_neither_sympy_nor_numba_s_compiler(file, vem_json):
    vem_json("solve", file, "--f", "1")  # so that the kernels are in the cache
    heavy = {"numba.np.linalg", "scipy.spatial", "scipy.special"}
    assert not (NEVER | heavy) & imported("solve", file, "--f", "-1.5e3")


@pytest.mark.parametrize("package", [meshgen, vem])
def test_names_that_load_late_are_listed_and_others_are_absent(package):
    assert set(package.__all__) <= set(dir(package))
    assert not hasattr(package, "absent") and not hasattr(package, "__wrapped__")


@pytest.mark.parametrize("text", ["1", " -2.50 ", "+.5", "3.", "1e-320", "0.1E+3", "-0", "9" * 30])
def test_a_plain_number_is_what_the_parser_makes_of_it(text):
    assert repr(plain_number(text)) == repr(float(parse(text)))


@pytest.mark.parametrize("data", ["nan", "inf", "1e999", "1,5", "1 2", "x", "", "١", True, 1e308])
def test_all_else_is_left_to_the_parser(data):
    assert plain_number(data) is None
