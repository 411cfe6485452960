"""Plane meshes as the real tools write them. All are [0, 2] × [0, 1], with a joint at x = 1."""

import meshio
import numpy as np
import pytest
from helpers import ROOT, areas, contents, damaged
from planes import awkward, mesh
from vtk_files import vtk_read, vtk_write
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOLegacy import vtkPolyDataWriter, vtkUnstructuredGridWriter
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

import meshgen
from meshgen import MeshError

DATA = ROOT / "tests/data/plane"
NAMES = "left", "right", "bottom", "top", "joint", "steel", "wood"
FILES = {
    "gmsh_41.msh": NAMES,
    "gmsh_22_order_2.msh": NAMES,  # at z = 0.3
    "gmsh.inp": NAMES,
    "gmsh.med": NAMES,
    "gmsh.vtk": "1234567",
    "netgen.vol": NAMES,
    "netgen_6.2.2406.vol": NAMES,
    "netgen_in_space.vol": NAMES,
    "exodus.exo": NAMES,
    "exodus_shells.exo": NAMES,
    "exodus_in_space.exo": NAMES,
    "triangle.ele": ["2", "3", "4", "5", "6", "11", "12"],
    "triangle_order_2.node": ["2", "3", "4", "5", "6", "11", "12"],
}
X = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1)]


def assert_halves(found, names):
    """Each name has its measure and its centroid."""
    geometry = found.geometry
    assert found.dimension == 2 and found.volume == pytest.approx(2)
    expected = [(1, 0, 0.5), (1, 2, 0.5), (2, 1, 0), (2, 1, 1), (1, 1, 0.5)]
    expected += [(1, 0.5, 0.5), (1, 1.5, 0.5)]
    sets = [found.boundaries] * 4 + [found.interfaces] + [found.regions] * 2
    for name, among, known in zip(names, sets, expected, strict=True):
        is_region = among is found.regions
        sizes = (geometry.cell_volumes if is_region else geometry.face_areas)[among[name]]
        centres = (geometry.cell_centroids if is_region else geometry.face_centroids)[among[name]]
        assert (sizes.sum(), *np.average(centres, 0, sizes)) == pytest.approx(known), name


@pytest.mark.parametrize("name", FILES)
def test_a_tools_file_has_its_names(name):
    assert_halves(meshgen.read(DATA / name), FILES[name])


def test_medit_numbers_what_gmsh_calls_its_entities():
    found = meshgen.read(DATA / "gmsh.mesh")
    assert [*areas(found).values()] == pytest.approx([1] * 6) and len(found.regions) == 2


@pytest.mark.parametrize("suffix", ["xdmf", "vtu"])
def test_a_file_that_meshio_has_converted(suffix, tmp_path):
    given = meshio.read(DATA / "gmsh_41.msh")
    tags = {"gmsh:physical": given.cell_data["gmsh:physical"]}
    meshio.Mesh(given.points[:, :2], given.cells, cell_data=tags).write(tmp_path / f"m.{suffix}")
    assert_halves(meshgen.read(tmp_path / f"m.{suffix}"), "1234567")


@pytest.mark.parametrize(("quad", "triangle", "side"), [("S4R", "S3", "E"), ("CPE4", "CPS3", "S")])
def test_abaqus_names_the_sides_of_shells_and_of_plane_elements(quad, triangle, side, tmp_path):
    nodes = "\n".join(f"{i}, {x}, {y}" for i, (x, y) in enumerate(X, start=1))
    surfaces = {"left": [(1, 4)], "right": [(2, 2)], "bottom": [(1, 1), (2, 1)]}
    surfaces |= {"top": [(1, 3), (3, 2)], "joint": [(1, 2)]}
    lines = [f"*Node\n{nodes}", f"*Element, type={quad}, elset=steel\n1, 1, 2, 5, 6"]
    lines.append(f"*Element, type={triangle}, elset=wood\n2, 2, 3, 4\n3, 2, 4, 5")
    for name, sides in surfaces.items():
        lines += [f"*Surface, name={name}", *(f"{cell}, {side}{n}" for cell, n in sides)]
    (tmp_path / "m.inp").write_text("\n".join(lines) + "\n")
    assert_halves(meshgen.read(tmp_path / "m.inp"), NAMES)


def polygons_at(path, z):
    x = np.array([(x, y, z(x, y)) for x, y in X], float)
    meshio.Mesh(x, [("polygon", [[0, 1, 4, 5], [4, 3, 2, 1]])]).write(path)
    return path


def test_a_flat_mesh_at_any_height_is_plane(tmp_path):
    found = meshgen.read(polygons_at(tmp_path / "m.vtu", lambda x, y: -7.3))
    assert found.dimension == 2 and found.geometry.cell_volumes.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("z", "cause"), [(lambda x, y: 0.01 * x, "tilted"), (lambda x, y: 0.01 * x**2, "curved")]
)
def test_a_tilted_or_curved_mesh_is_refused(z, cause, tmp_path):
    with pytest.raises(MeshError, match=cause):
        meshgen.read(polygons_at(tmp_path / "m.vtu", z))


def test_the_surface_of_a_solid_is_refused():
    with pytest.raises(MeshError, match="no volume cells"):
        meshgen.read(ROOT / "tests/data/box_surface.msh")


def test_a_hanging_node_joins_its_cells_aloud(caplog):
    found = awkward()
    assert found.geometry.face_areas[found.boundary_faces].sum() == 8
    assert found.geometry.cell_volumes.tolist() == [3, 0.5, 0.5]
    assert "1 hanging nodes, as at (1.5, 1)" in caplog.text


@pytest.mark.parametrize(
    "x", [[(0, 0), (3, 1), (3, 0), (0, 2)], [(0, 0), (3, 2), (-1, 2), (2, 0), (1, 3)]]
)
def test_a_bow_tie_and_a_pentagram_are_refused(x):
    with pytest.raises(MeshError, match="cell 0 crosses itself"):
        meshgen.Mesh.from_cells(x, [range(len(x))])


def test_meshio_opens_our_file(tmp_path):
    ours = mesh("cvt", 40, "bracket")
    meshgen.write(ours, tmp_path / "m.vtu")
    theirs = meshio.read(tmp_path / "m.vtu")
    loops = [theirs.points[c] for block in theirs.cells if block.dim == 2 for c in block.data]
    signed = [np.cross(x, np.roll(x, -1, axis=0))[:, 2].sum() / 2 for x in loops]
    assert signed == pytest.approx(ours.geometry.cell_volumes)


def test_vtk_opens_our_file_and_we_open_what_it_saves(tmp_path):
    ours = mesh("cvt", 40, "bracket")
    meshgen.write(ours, tmp_path / "m.vtu")
    grid = vtk_read(tmp_path / "m.vtu")
    # VTK's own area of a polygon is right only if that is convex.
    surface, triangles, sizes = vtkGeometryFilter(), vtkTriangleFilter(), vtkCellSizeFilter()
    data = grid
    for step in surface, triangles, sizes:
        step.SetInputData(data)
        step.Update()
        data = step.GetOutput()
    assert vtk_to_numpy(data.GetCellData().GetArray("Area")).sum() == pytest.approx(ours.volume)
    assert contents(meshgen.read(vtk_write(grid, tmp_path / "again.vtu"))) == contents(ours)
    for data, name, writer in [
        (grid, "grid.vtk", vtkUnstructuredGridWriter),
        (surface.GetOutput(), "polygons.vtk", vtkPolyDataWriter),
        (surface.GetOutput(), "polygons.vtp", vtkXMLPolyDataWriter),
    ]:
        copy = meshgen.read(vtk_write(data, tmp_path / name, writer=writer))
        assert areas(copy) == pytest.approx(areas(ours)), name


@pytest.mark.parametrize("name", ["gmsh_41.msh", "gmsh.inp", "gmsh.mesh", "gmsh.vtk", "netgen.vol"])
def test_damage_gives_a_mesh_or_a_clear_error(name, tmp_path):
    rng = np.random.default_rng(0)
    refusals = 0
    for _ in range(20):
        (tmp_path / name).write_bytes(damaged((DATA / name).read_bytes(), rng))
        try:
            assert meshgen.read(tmp_path / name).volume > 0
        except MeshError:
            refusals += 1
    assert refusals
