"""VTK's other kinds of file, as VTK writes them: legacy, grids and pieces."""

import numpy as np
import pytest
from helpers import ROOT, areas, contents, cubes, mesh, shuffled
from vtk_files import bar, vtk_read, vtk_write
from vtkmodules import (
    vtkCommonCore as core,
    vtkCommonDataModel as model,
    vtkFiltersCore,
    vtkIOLegacy,
    vtkIOXML,
)
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

import meshgen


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
