"""VTU against VTK itself, in both directions."""

import numpy as np
import pytest
from helpers import ROOT, cubes, mesh, shuffled
from vtk_files import vtk_read, vtk_write
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersSources import vtkCellTypeSource
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

import meshgen
import vem


def test_vtk_reads_cells_of_mixed_sizes_with_their_own_data(tmp_path):
    original, _ = shuffled(mesh("random"), 0)
    centroids = original.geometry.cell_centroids
    meshgen.write(original, tmp_path / "m.vtu", cell_data={"centroid": centroids})
    assert b'"faceoffsets"' in (tmp_path / "m.vtu").read_bytes()  # the layout of every ParaView

    sizes = vtkCellSizeFilter()
    sizes.SetInputData(vtk_read(tmp_path / "m.vtu"))
    sizes.Update()
    data = sizes.GetOutput().GetCellData()
    np.testing.assert_array_equal(vtk_to_numpy(data.GetArray("centroid")), centroids)
    faces = [sizes.GetOutput().GetCell(i).GetNumberOfFaces() for i in range(len(centroids))]
    assert faces == original.cells.sizes.tolist()
    assert vtk_to_numpy(data.GetArray("Volume")).sum() == pytest.approx(0.5, rel=1e-2)
    np.testing.assert_allclose(meshgen.read(tmp_path / "m.vtu").geometry.cell_centroids, centroids)


@pytest.mark.parametrize("mode", ["Ascii", "Binary", "Appended", "Raw"])
@pytest.mark.parametrize("compressor", ["None", "ZLib", "LZMA"])
@pytest.mark.parametrize("more", ["SetHeaderTypeToUInt64", "SetByteOrderToBigEndian"])
def test_polyhedra_as_vtk_writes_them(mode, compressor, more, tmp_path):
    original = mesh("cvt")
    meshgen.write(original, tmp_path / "ours.vtu")
    style = "EncodeAppendedDataOff" if mode == "Raw" else f"SetDataModeTo{mode}"
    settings = style, f"SetCompressorTypeTo{compressor}", more
    path = vtk_write(vtk_read(tmp_path / "ours.vtu"), tmp_path / "theirs.vtu", *settings)
    assert b"face_connectivity" in path.read_bytes()  # the layout of VTK 9.4 and later
    found = meshgen.read(path)
    np.testing.assert_allclose(found.geometry.cell_volumes, original.geometry.cell_volumes)
    assert meshgen.summary(found)["boundaries"] == meshgen.summary(original)["boundaries"]


@pytest.mark.parametrize("cell_type", [10, 12, 13, 14, 15, 16, 24, 25])
def test_standard_cells_as_vtk_writes_them(cell_type, tmp_path):
    source = vtkCellTypeSource()
    source.SetCellType(cell_type)
    source.SetBlocksDimensions(2, 1, 2)
    source.Update()
    found = meshgen.read(vtk_write(source.GetOutput(), tmp_path / "m.vtu"))
    assert len(found.cells) == source.GetOutput().GetNumberOfCells()
    if cell_type not in (15, 16):  # those two do not fill the blocks
        assert found.volume == pytest.approx(4)


@pytest.mark.parametrize("space", [vem.C1Space, vem.C0Space])
def test_a_solution_file_holds_u_its_derivatives_and_the_error(space, tmp_path):
    problem = vem.Problem.from_solution("x*y + z**2", c1=0, c2=1)
    vem.solve(problem, space(mesh("cvt"))).save(tmp_path / "u.vtu")
    grid = vtk_read(tmp_path / "u.vtu")
    x, y, z = vtk_to_numpy(grid.GetPoints().GetData()).T
    expected = {"u": x * y + z**2, "grad_u": np.column_stack([y, x, 2 * z]), "error": 0 * x}
    for name, values in expected.items():
        assert vtk_to_numpy(grid.GetPointData().GetArray(name)) == pytest.approx(values, abs=1e-9)
    hessians = vtk_to_numpy(grid.GetCellData().GetArray("hessian"))
    assert np.abs(hessians - [0, 1, 0, 1, 0, 0, 0, 0, 2]).max() < 1e-9


def test_a_solution_file_holds_the_indicators(tmp_path):
    solution = vem.solve(vem.Problem(1), vem.C1Space(mesh("cvt")), check=False)
    solution.save(tmp_path / "u.vtu")
    found = vtk_to_numpy(vtk_read(tmp_path / "u.vtu").GetCellData().GetArray("indicator"))
    assert found.all() and found == pytest.approx(solution.estimate().indicators)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "m.vtu").write_text("old")
    with pytest.raises(meshgen.MeshError, match="needs 8 rows"):
        meshgen.write(cubes(1), path, point_data={"u": [1, 2]})
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_format_1_keeps_opening():
    found = meshgen.read(ROOT / "tests/data/solution_format_1.vtu")
    assert len(found.cells) == 4 and found.volume == pytest.approx(1) and "xmin" in found.boundaries


@pytest.mark.parametrize("dtype", [bool, "i1", "u1", "i2", "u4", "i8", "u8", "f2", "f4", ">f8"])
def test_an_array_keeps_its_values(dtype, tmp_path):
    values = np.array([-1, 0, 1, 2, 3, 4, 5, 100]).astype(dtype)
    meshgen.write(cubes(1), tmp_path / "m.vtu", point_data={"a": values})
    found = vtk_to_numpy(vtk_read(tmp_path / "m.vtu").GetPointData().GetArray("a"))
    assert found.tolist() == values.tolist()


def test_an_array_of_complex_numbers_is_refused(tmp_path):
    with pytest.raises(meshgen.MeshError, match="'a' must hold real numbers"):
        meshgen.write(cubes(1), tmp_path / "m.vtu", point_data={"a": np.ones(8, complex)})
