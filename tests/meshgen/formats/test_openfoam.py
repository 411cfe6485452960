"""OpenFOAM's times and zones."""

import shutil

import numpy as np
import pytest
from helpers import ROOT, cubes, moved
from writers import foam

import meshgen
from meshgen.formats.reading import sources


def at_time(case, time, cells, only=None):
    written = foam(cells, case / "new") / "constant/polyMesh"
    for file in written.iterdir():
        if only and file.name != only:
            file.unlink()
    (case / time).mkdir(parents=True)
    written.rename(case / time / "polyMesh")
    shutil.rmtree(case / "new")


@pytest.fixture
def case(tmp_path):
    """Meshed again at time 9, and only moved at time 10."""
    foam(cubes(1), tmp_path)
    at_time(tmp_path, "9", cubes(2))
    at_time(tmp_path, "1e+01", moved(cubes(2), lambda x: 2 * x), only="points")
    at_time(tmp_path, "99.orig", cubes(3))
    (tmp_path / "9.5").mkdir()
    (tmp_path / "case.foam").touch()
    return tmp_path


@pytest.mark.parametrize(
    ("given", "cells", "volume"),
    [
        ("", 8, 8),
        ("case.foam", 8, 8),
        ("1e+01/polyMesh", 8, 8),
        ("9.5", 8, 1),
        ("9", 8, 1),
        ("constant", 1, 1),
        ("constant/polyMesh/owner", 1, 1),
    ],
)
def test_the_latest_time_unless_another_is_given(given, cells, volume, case, caplog):
    found = meshgen.read(case / given)
    assert (len(found.cells), found.volume) == pytest.approx((cells, volume))
    notice = f"time 1e+01; for another give its folder, such as {case}/constant/polyMesh"
    assert (notice in caplog.text) == (given in ("", "case.foam"))


def test_the_sources_are_those_of_the_latest_time(case):
    assert {file.parent.parent.name for file in sources(case)} == {"9", "1e+01"}


def test_a_later_mesh_that_is_still_decomposed(case):
    at_time(case / "processor0", "20", cubes(2))
    with pytest.raises(meshgen.MeshError, match="time 20, is decomposed.*reconstructParMesh"):
        meshgen.read(case)


def zone(name, key, labels, binary, flips=False):
    def listed(values, code):
        body = np.array(values, code).tobytes() if binary else " ".join(map(str, values)).encode()
        return b"\n%d\n(%b)\n;" % (len(values), body) if values or not binary else b" 0;"

    flip_map = b"flipMap List<bool>" + listed([1] * len(labels), "u1") if flips else b""
    return b"%b\n{ type zone; %b List<label>%b %b }\n" % (
        name,
        key,
        listed(labels, "<i4"),
        flip_map,
    )


@pytest.mark.parametrize("binary", [False, True])
def test_zones_are_regions_and_interfaces(binary, tmp_path, caplog):
    folder = foam(cubes(4), tmp_path, binary) / "constant/polyMesh"
    head = b"FoamFile { format %b; }\n// *\n" % (b"binary" if binary else b"ascii")
    cells = zone(b"rotor", b"cellLabels", [41, 59], binary) + zone(
        b"void", b"cellLabels", [], binary
    )
    (folder / "cellZones").write_bytes(head + b"2\n(\n" + cells + b")\n")
    faces = zone(b"fan", b"faceLabels", [0, 59, 125], binary, flips=True)  # the bytes of ; and }
    (folder / "faceZones").write_bytes(head + b"1(" + faces + b")")
    (folder / "pointZones").write_bytes(head + b"0()")
    found = meshgen.read(tmp_path)
    assert found.regions["rotor"].tolist() == [41, 59] and "'void'" in caplog.text
    assert found.interfaces["fan"].tolist() == [0, 59, 125]


def test_the_group_that_a_patch_hides_gets_a_notice(caplog):
    meshgen.read(ROOT / "tests/data/cases/openfoam/patch_named_wall")
    assert "patches have the names of these groups: 'wall'" in caplog.text
