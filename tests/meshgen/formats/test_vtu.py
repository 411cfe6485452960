"""VTK's formats against VTK itself, in both directions."""

import numpy as np
import pytest
from helpers import ROOT, areas, box, contents, cubes, mesh, shuffled
from vtkmodules import (
    vtkCommonCore as core,
    vtkCommonDataModel as model,
    vtkFiltersCore,
    vtkFiltersExtraction,
    vtkFiltersGeneral,
    vtkIOLegacy,
    vtkIOXML,
)
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid
from vtkmodules.vtkCommonTransforms import vtkTransform
from vtkmodules.vtkFiltersSources import vtkCellTypeSource
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

import meshgen
import vem


def vtk_read(path) -> vtkUnstructuredGrid:
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def vtk_write(grid, path, *settings, writer=vtkXMLUnstructuredGridWriter):
    writer = writer()
    writer.SetInputData(grid)
    writer.SetFileName(str(path))
    for setting in settings:
        getattr(writer, setting)()
    assert writer.Write()
    return path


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


def bar():
    """One cell across, so that every vertex is on the walls, and yet its ends are not."""
    cells = box((4, 1, 1), (4, 1, 1))
    x, middles = cells.geometry.face_centroids[:, 0], cells.geometry.cell_centroids[:, 0]
    named = {"side walls": np.flatnonzero(x % 1 == 0.5), "in:let": np.flatnonzero(x == 0)}
    regions = {"left": np.flatnonzero(middles < 2), "all": np.arange(4)}
    inside = {"middle": np.flatnonzero(x == 2)}
    return meshgen.Mesh(
        cells.vertices, cells.faces, cells.cells, named, regions, inside, {"3": "in:let"}
    )


def filtered(original, folder, algorithm):
    meshgen.write(original, folder / "ours.vtu")
    algorithm.SetInputData(vtk_read(folder / "ours.vtu"))
    algorithm.Update()
    return meshgen.read(vtk_write(algorithm.GetOutput(), folder / "theirs.vtu"))


def beyond(x, algorithm, setter):
    plane = model.vtkPlane()
    plane.SetOrigin(x, 0, 0)
    plane.SetNormal(-1 if setter == "SetClipFunction" else 1, 0, 0)
    getattr(algorithm, setter)(plane)
    return algorithm


def doubled():
    algorithm, transform = vtkFiltersGeneral.vtkTransformFilter(), vtkTransform()
    transform.RotateY(40)
    transform.Scale(2, 1, 1)
    algorithm.SetTransform(transform)
    return algorithm


FILTERS = {
    "extract": (
        lambda: beyond(2.1, vtkFiltersExtraction.vtkExtractGeometry(), "SetImplicitFunction"),
        {"side walls": 8, "in:let": 1, "middle": 1},
        {"left": 2, "all": 2},
    ),
    "clip": (
        lambda: beyond(2.25, vtkFiltersGeneral.vtkClipDataSet(), "SetClipFunction"),
        {"side walls": 9, "in:let": 1},
        {"left": 2, "all": 2.25},
    ),
    "tetrahedralize": (
        vtkFiltersGeneral.vtkDataSetTriangleFilter,
        {"side walls": 16, "in:let": 1},
        {"left": 2, "all": 4},
    ),
    "transform": (doubled, {"side walls": 32, "in:let": 1}, {"left": 4, "all": 8}),
    "append": (
        vtkFiltersCore.vtkAppendFilter,
        {"side walls": 16, "in:let": 1},
        {"left": 2, "all": 4},
    ),
}


@pytest.mark.parametrize("name", FILTERS)
def test_names_survive_paraviews_filters(name, tmp_path):
    algorithm, surfaces, volumes = FILTERS[name]
    found = filtered(bar(), tmp_path, algorithm())
    assert areas(found) == pytest.approx(surfaces)
    assert areas(found, found.interfaces) == pytest.approx(
        {} if name == "extract" else {"middle": 1}
    )
    sizes = {key: found.geometry.cell_volumes[ids].sum() for key, ids in found.regions.items()}
    assert sizes == pytest.approx(volumes)


@pytest.mark.parametrize("seed", range(4))
def test_any_sets_of_faces_and_cells_come_back(seed, tmp_path):
    rng, cells = np.random.default_rng(seed), mesh(["random", "tetra"][seed % 2])
    faces, regions = (
        {
            name: np.flatnonzero(rng.random(len(rows)) < share)
            for name, share in [("a&b", 0.2), ("é", 0.8)]
        }
        for rows in (cells.faces, cells.cells)
    )
    original = meshgen.Mesh(cells.vertices, cells.faces, cells.cells, faces, regions)
    meshgen.write(original, tmp_path / "m.vtu")
    assert contents(meshgen.read(tmp_path / "m.vtu")) == contents(original)


def test_a_name_that_lost_one_of_its_arrays_gets_a_notice(tmp_path, caplog):
    meshgen.write(bar(), tmp_path / "m.vtu")
    grid = vtk_read(tmp_path / "m.vtu")
    grid.GetPointData().RemoveArray("boundary:in:let")
    assert set(meshgen.read(vtk_write(grid, tmp_path / "m.vtu")).boundaries) == {"side walls"}
    assert "not kept" in caplog.text and "'in:let'" in caplog.text


def with_every_kind_of_array(data):
    """Which a reader must pass over to reach those that follow."""
    rows = data.GetNumberOfPoints()
    for kind, width, role in [
        (core.vtkUnsignedCharArray, 3, "SetScalars"),
        (core.vtkFloatArray, 3, "SetVectors"),
        (core.vtkDoubleArray, 9, "SetTensors"),
        (core.vtkFloatArray, 2, "SetTCoords"),
        (core.vtkIdTypeArray, 1, "SetGlobalIds"),
        (core.vtkBitArray, 1, "AddArray"),
        (core.vtkLongArray, 3, "AddArray"),
    ]:
        array = kind()
        array.SetName(f"{role} {kind.__name__}")
        array.SetNumberOfComponents(width)
        array.SetNumberOfTuples(rows)
        array.Fill(1)
        if width == 3:
            array.SetComponentName(2, "last")
        getattr(data.GetPointData(), role)(array)
    texts = core.vtkStringArray()
    texts.SetName("note")
    for text in "CELLS 1 2", "", "long " * 99:
        texts.InsertNextValue(text)
    data.GetFieldData().AddArray(texts)
    return data


LEGACY = {"writer": vtkIOLegacy.vtkDataSetWriter}


@pytest.mark.parametrize("version", [42, 51])
@pytest.mark.parametrize("mode", ["ASCII", "Binary"])
def test_legacy_polyhedra_with_our_names(version, mode, tmp_path):
    def writer():
        made = vtkIOLegacy.vtkUnstructuredGridWriter()
        made.SetFileVersion(version)
        return made

    meshgen.write(bar(), tmp_path / "m.vtu")
    grid = with_every_kind_of_array(vtk_read(tmp_path / "m.vtu"))
    path = vtk_write(grid, tmp_path / "m.vtk", f"SetFileTypeTo{mode}", writer=writer)
    assert contents(meshgen.read(path)) == contents(bar())


def structured(suffix):
    """2 × 3 × 4 cells that fill [1, 2] × [2, 5] × [3, 11]."""
    axes = [1 + np.arange(3) / 2, 2.0 + np.arange(4), 3.0 + 2 * np.arange(5)]
    data = {
        "vti": model.vtkImageData,
        "vtr": model.vtkRectilinearGrid,
        "vts": model.vtkStructuredGrid,
    }[suffix]()
    data.SetExtent(2, 4, 0, 3, 1, 5)
    if suffix == "vti":
        data.SetOrigin(0, 2, 1)
        data.SetSpacing(0.5, 1, 2)
    elif suffix == "vtr":
        for axis, values in zip("XYZ", axes, strict=True):
            getattr(data, f"Set{axis}Coordinates")(numpy_to_vtk(values, deep=True))
    else:
        points = core.vtkPoints()
        points.SetData(
            numpy_to_vtk(
                np.array([(x, y, z) for z in axes[2] for y in axes[1] for x in axes[0]]), deep=True
            )
        )
        data.SetPoints(points)
    return data


@pytest.mark.parametrize("style", ["XML", "ASCII", "Binary"])
@pytest.mark.parametrize("suffix", ["vti", "vtr", "vts"])
def test_grids_with_hidden_cells_and_points(suffix, style, tmp_path, caplog):
    data = with_every_kind_of_array(structured(suffix))
    data.AllocateCellGhostArray().SetValue(1, model.vtkDataSetAttributes.HIDDENCELL)
    data.AllocatePointGhostArray().SetValue(59, model.vtkDataSetAttributes.HIDDENPOINT)
    if style == "XML":
        path = vtk_write(data, tmp_path / f"m.{suffix}", writer=vtkIOXML.vtkXMLDataSetWriter)
    else:
        path = vtk_write(data, tmp_path / "m.vtk", f"SetFileTypeTo{style}", **LEGACY)
    found = meshgen.read(path)
    assert found.volume == pytest.approx(22) and "2 ghost or hidden" in caplog.text
    np.testing.assert_allclose(found.geometry.cell_centroids[:2], [[1.25, 2.5, 4], [1.25, 3.5, 4]])


def test_a_parallel_file_with_ghosts_and_an_empty_piece(tmp_path):
    meshgen.write(bar(), tmp_path / "whole.vtu")
    for number, (cells, ghosts) in enumerate(
        [([0, 1, 2], [0, 0, 1]), ([], []), ([1, 2, 3], [1, 0, 0])]
    ):
        extract = vtkFiltersCore.vtkExtractCells()
        extract.SetInputData(vtk_read(tmp_path / "whole.vtu"))
        for cell in cells:
            extract.AddCellRange(cell, cell)
        extract.Update()
        for row, flag in enumerate(ghosts):
            extract.GetOutput().AllocateCellGhostArray().SetValue(row, flag)
        vtk_write(extract.GetOutput(), tmp_path / f"{number}.vtu")
    pieces = "".join(f'<Piece Source="{number}.vtu"/>' for number in range(3))
    grid = f"<PUnstructuredGrid>{pieces}</PUnstructuredGrid>"
    (path := tmp_path / "m.pvtu").write_text(f'<VTKFile type="PUnstructuredGrid">{grid}</VTKFile>')
    found = meshgen.read(path)
    assert found.volume == pytest.approx(4) and areas(found) == pytest.approx(areas(bar()))
    assert areas(found, found.interfaces) == {"middle": 1} and found.regions["left"].tolist() == [
        0,
        1,
    ]
    (tmp_path / "2.vtu").unlink()
    with pytest.raises(meshgen.MeshError, match="the piece '2.vtu' is not found"):
        meshgen.read(path)


def test_both_formats_number_the_faces_alike(tmp_path):
    meshgen.write(meshgen.generate("cvt", "cube", 8, seed=1), tmp_path / "m.vtu")
    old, new = map(meshgen.read, [ROOT / "tests/promises/229f4fc/mesh.vtu", tmp_path / "m.vtu"])
    assert new.faces.values.tolist() == old.faces.values.tolist()
    assert new.cells.values.tolist() == old.cells.values.tolist()


@pytest.mark.parametrize(
    ("name", "writer", "setting"),
    [
        ("m.vtu", vtkXMLUnstructuredGridWriter, "SetDataModeToAscii"),
        ("m.vtu", vtkXMLUnstructuredGridWriter, "SetDataModeToAppended"),
        ("m.vtk", vtkIOLegacy.vtkUnstructuredGridWriter, "SetFileTypeToASCII"),
        ("m.vtk", vtkIOLegacy.vtkUnstructuredGridWriter, "SetFileTypeToBinary"),
    ],
)
def test_arrays_stay_with_their_vertices_and_cells(name, writer, setting, tmp_path, caplog):
    original, _ = shuffled(mesh("random"), 0)
    centroids = original.geometry.cell_centroids
    arrays = {"x y z": original.vertices}, {"centroid": centroids, "id": np.arange(len(centroids))}
    meshgen.write(original, tmp_path / "ours.vtu", *arrays)
    grid, texts = vtk_read(tmp_path / "ours.vtu"), core.vtkStringArray()
    texts.SetName("label")
    for _ in centroids:
        texts.InsertNextValue("steel")
    grid.GetCellData().AddArray(texts)
    found = meshgen.read(vtk_write(grid, tmp_path / name, setting, writer=writer))
    assert found.point_data["x y z"] == pytest.approx(found.vertices, abs=1e-5)
    assert found.cell_data["centroid"] == pytest.approx(found.geometry.cell_centroids, abs=1e-4)
    assert [*found.cell_data] == ["centroid", "id"] and "not kept" not in caplog.text


def test_a_corrupt_array_costs_only_itself(tmp_path, caplog):
    meshgen.write(cubes(2), tmp_path / "m.vtu", cell_data={"E": np.ones(8), "T": np.ones(8)})
    text = (tmp_path / "m.vtu").read_text()
    (tmp_path / "m.vtu").write_text(text.replace('"E" format="binary"', '"E" format="ascii"'))
    assert [*meshgen.read(tmp_path / "m.vtu").cell_data] == ["T"]
    assert "corrupt or miscounted: 'E'" in caplog.text
