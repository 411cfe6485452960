"""Names and regions in Exodus, MED, XDMF, FLAC3D, Netgen, SU2 and TetGen files."""

import contextlib
import gzip
import shutil
import sys

import meshlane
import numpy as np
import pytest
from helpers import ROOT, areas, contents, mesh
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOExodus import vtkExodusIIReader
from writers import exodus

import meshgen

CASES = ROOT / "tests/data/cases/other"


def packed(path):
    (target := path.with_name(f"{path.name}.gz")).write_bytes(gzip.compress(path.read_bytes()))
    return target


def side_sets_in_vtk(path):
    reader = vtkExodusIIReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    for number in range(6):
        reader.SetObjectStatus(reader.SIDE_SET, number, 1)
    reader.Update()
    for number in range(6):
        grid = reader.GetOutput().GetBlock(4).GetBlock(number)
        loops = (
            vtk_to_numpy(grid.GetCell(i).GetPoints().GetData())
            for i in range(grid.GetNumberOfCells())
        )
        yield {frozenset(map(tuple, loop.tolist())) for loop in loops}


@pytest.mark.parametrize("layout", ["NETCDF3_64BIT_OFFSET", "NETCDF4"])
def test_exodus_side_sets_are_those_that_vtk_reads(layout, tmp_path, caplog):
    path = exodus(tmp_path, layout)
    found = meshgen.read(path)
    names = [f"side {n}" for n in range(1, 6)] + ["60"]
    for name, expected in zip(names, side_sets_in_vtk(path), strict=True):
        loops = found.faces.take(found.boundaries[name])
        assert {frozenset(map(tuple, found.vertices[loop].tolist())) for loop in loops} == expected
    assert [*found.regions] == ["steel", "20", "roof", "tip"] and found.aliases["10"] == "side 1"
    assert areas(found)["floor"] == 3 and "'apex'" in caplog.text
    assert contents(meshgen.read(packed(path))) == contents(found)


def test_a_gzipped_med_file(tmp_path):
    path = shutil.copy(CASES / "groups.med", tmp_path / "m.med")
    assert contents(meshgen.read(packed(path))) == contents(meshgen.read(path))


def test_med_polyhedra_keep_their_groups(tmp_path):
    cells = mesh("random", 6)
    sizes = cells.cell_vertices.sizes
    blocks = [
        (f"polyhedron{n}", [[*cells.faces.take(cell)]])
        for n, cell in zip(sizes, cells.cells, strict=True)
    ]
    sets = {"first": [np.zeros(int(i == 0), int) for i in range(6)]}
    meshlane.write(tmp_path / "m.med", meshlane.Mesh(cells.vertices.copy(), blocks, cell_sets=sets))
    found = meshgen.read(tmp_path / "m.med")
    assert found.volume == pytest.approx(cells.volume)
    assert found.geometry.cell_volumes[found.regions["first"]] == pytest.approx(
        cells.geometry.cell_volumes[:1]
    )


@pytest.mark.parametrize("storage", ["HDF", "XML", "Binary"])
def test_xdmf_with_its_data_beside_it(storage, tmp_path, monkeypatch):
    blocks = [("tetra", [[0, 1, 2, 3]]), ("triangle", [[0, 1, 2]])]
    written = meshlane.Mesh(np.eye(4, 3), blocks, cell_data={"gmsh:physical": [[5], [6]]})
    monkeypatch.chdir(tmp_path)
    meshlane.write("m.xdmf", written, data_format=storage)
    monkeypatch.chdir(tmp_path.parent)
    for path in tmp_path / "m.xdmf", packed(tmp_path / "m.xdmf"):
        found = meshgen.read(path)
        assert [*found.regions, *found.boundaries] == ["5", "6"]


@pytest.mark.parametrize(("package", "name"), [("h5py", "m.med"), ("netCDF4", "m.exo")])
def test_a_missing_package_is_named_with_its_extra(package, name, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    shutil.copy(CASES / "groups.med", tmp_path / name)
    with pytest.raises(meshgen.MeshError, match=rf"needs the package {package}.*\[hdf5\]"):
        meshgen.read(tmp_path / name)


def test_flac3d_groups(tmp_path):
    points = "".join(f"G {i} {x} {y} {z}\n" for i, (x, y, z) in enumerate(np.eye(4, 3), 1))
    groups = 'ZGROUP "rock" SLOT 1\n1\nFGROUP "base" SLOT 1\n1\n'
    (tmp_path / "m.f3grid").write_text(f"{points}Z T4 1 1 2 3 4\nF T3 1 1 2 4\n{groups}")
    found = meshgen.read(tmp_path / "m.f3grid")
    assert areas(found) == {"base": 0.5} and found.regions["rock"].tolist() == [0]


def test_netgen_materials_and_the_numbers_of_its_names(tmp_path):
    text = (
        (CASES / "netgen.vol").read_text().replace("bcnames", "materials\n1\n1 cast iron\nbcnames")
    )
    (tmp_path / "m.vol").write_text(text)
    found = meshgen.read(packed(tmp_path / "m.vol"))
    assert [*found.regions] == ["cast iron"] and found.aliases["2"] == "right"
    assert found.geometry.face_centroids[found.boundaries["right"], 0] == pytest.approx(1)


def test_an_su2_marker_answers_to_its_place_unless_another_has_that_name():
    assert meshgen.read(CASES / "markers.su2").aliases == {"2": "outlet"}


def test_tetgen_regions_and_markers_with_neighbours(tmp_path):
    (tmp_path / "m.node").write_text("5 3 0 0\n0 0 0 0\n1 1 0 0\n2 0 1 0\n3 0 0 1\n4 0 0 -2\n")
    (tmp_path / "m.ele").write_text("2 4 1\n0 0 1 2 3 -10\n1 0 1 2 4 2.5\n")
    (tmp_path / "m.face").write_text("3 1\n0 0 1 2 7 0 1\n1 0 1 4 8 1 -1\n2 0 1 3 0 0 -1\n")
    found = meshgen.read(tmp_path / "m.face")
    assert {name: ids.tolist() for name, ids in found.regions.items()} == {"-10": [0], "2.5": [1]}
    assert areas(found) == {"8": 1} and areas(found, found.interfaces) == {"7": 0.5}


def test_a_number_does_not_merge_with_a_group_that_has_it_as_a_name(tmp_path):
    text = (ROOT / "tests/data/box_41.msh").read_text()
    (tmp_path / "m.msh").write_text(text.replace('"left"', '"7"'))
    assert areas(meshgen.read(tmp_path / "m.msh")) == pytest.approx(
        {"7": 1, "#7": 1, "both ends": 2}
    )


def test_an_interface_that_two_gmsh_entities_list_is_no_crack(tmp_path):
    nodes = "1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n5 0 0 -1\n"
    elements = "1 2 2 1 1 1 2 3\n2 2 2 2 2 1 2 3\n3 4 2 1 1 1 2 3 4\n4 4 2 1 1 1 2 3 5\n"
    (tmp_path / "m.msh").write_text(
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n{nodes}$EndNodes\n"
        f"$Elements\n4\n{elements}$EndElements\n"
    )
    assert [*meshgen.read(tmp_path / "m.msh").interfaces] == ["1", "2"]


def test_an_exodus_file_cut_anywhere_is_refused_or_whole(tmp_path):
    path = exodus(tmp_path)
    whole, data = contents(meshgen.read(path)), path.read_bytes()
    for length in range(len(data) - 4, len(data) - 1500, -52):
        path.write_bytes(data[:length])
        with contextlib.suppress(meshgen.MeshError):
            assert contents(meshgen.read(path)) == whole
