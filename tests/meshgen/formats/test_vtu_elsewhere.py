"""Our files of standard cells, in the libraries that people open them with."""

import meshio
import meshlane
import numpy as np
import pytest
from helpers import KNOWN, box, mesh, shuffled
from vtk_files import vtk_read
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

import meshgen
import vem


def mixed():
    """A cube, with a pyramid on top, a wedge beside it, and a tetrahedron on the pyramid."""
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    x = [(*p, z) for z in (0, 1) for p in square] + [(0.5, 0.5, 1.6), (2, 0, 0), (2, 1, 0)]
    x += [(0.5, -0.4, 1.7)]
    walls = [[i, (i + 1) % 4, 4 + (i + 1) % 4, 4 + i] for i in range(4)]
    cube = [[0, 1, 2, 3], [4, 5, 6, 7], *walls]
    pyramid = [[4, 5, 6, 7], *([4 + i, 4 + (i + 1) % 4, 8] for i in range(4))]
    wedge = [[1, 2, 6, 5], [1, 9, 5], [2, 10, 6], [1, 2, 10, 9], [5, 6, 10, 9]]
    tetrahedron = [[4, 5, 8], [4, 5, 11], [5, 8, 11], [4, 8, 11]]
    return meshgen.Mesh.from_cells(x, [cube, pyramid, wedge, tetrahedron])


MESHES = {
    "boxes": lambda: box((2, 2, 2)),
    "tetrahedra": lambda: mesh("tetra", 30, "cube"),
    "prisms": lambda: meshgen.read(KNOWN / "skew_29_degrees/plate.msh"),
    "mixed": mixed,
}


@pytest.mark.parametrize("library", [meshio, meshlane])
@pytest.mark.parametrize("name", MESHES)
def test_each_cell_keeps_its_data(name, library, tmp_path):
    cells = MESHES[name]()
    u = vem.interpolate("x^2*y + z", vem.C1Space(cells))
    u.save(tmp_path / "u.vtu")
    assert library.read(tmp_path / "u.vtu").point_data["u"].tolist() == u.vertex_values.tolist()

    lowest = cells.cell_vertices.first + 100 * cells.cell_vertices.sizes
    meshgen.write(cells, tmp_path / "m.vtu", cell_data={"label": lowest})
    found = library.read(tmp_path / "m.vtu")
    vertices = [np.unique(np.hstack(cell)) for block in found.cells for cell in block.data]
    assert len(vertices) == len(cells.cells)
    assert np.concatenate(found.cell_data["label"]).tolist() == [
        own[0] + 100 * len(own) for own in vertices
    ]


@pytest.mark.parametrize("seed", range(4))
def test_mixed_cells_are_vtks_own_and_their_solution_opens_again(seed, tmp_path):
    cells, _ = shuffled(mixed(), seed)
    u = vem.interpolate("exp(x + y*z)", vem.C1Space(cells, 4))
    u.save(tmp_path / "u.vtu")

    sizes = vtkCellSizeFilter()
    sizes.SetInputData(vtk_read(tmp_path / "u.vtu"))
    sizes.Update()
    assert {sizes.GetOutput().GetCellType(i) for i in range(4)} == {10, 12, 13, 14}
    volumes = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume"))
    np.testing.assert_allclose(volumes, cells.geometry.cell_volumes)

    x = cells.geometry.cell_centroids
    np.testing.assert_allclose(
        vem.read_solution(tmp_path / "u.vtu").evaluate(x, 2), u.evaluate(x, 2), atol=1e-10
    )
