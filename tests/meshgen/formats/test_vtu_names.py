"""The names of faces and cells survive what ParaView does to a file."""

import numpy as np
import pytest
from helpers import areas, contents, mesh
from vtk_files import bar, vtk_read, vtk_write
from vtkmodules import (
    vtkCommonDataModel as model,
    vtkFiltersCore,
    vtkFiltersExtraction,
    vtkFiltersGeneral,
)
from vtkmodules.vtkCommonTransforms import vtkTransform

import meshgen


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
