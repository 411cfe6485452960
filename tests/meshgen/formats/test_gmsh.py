"""Gmsh's files against what Gmsh itself reads from them, over its options for saving."""

import itertools
import logging

import meshio
import numpy as np
import pytest
from helpers import ROOT, areas, contents

import meshgen
import vem
from meshgen.formats.gmsh_types import TYPES
from meshgen.formats.shapes import corners

try:
    import gmsh
except (ImportError, OSError) as error:  # its wheel needs OpenGL and X11 libraries
    pytest.skip(f"gmsh does not load: {error}", allow_module_level=True)

pytestmark = pytest.mark.slow

FORMATS = [(2.2, 0), (2.2, 1), (4.0, 0), (4.1, 0), (4.1, 1)]  # Gmsh writes no binary 4.0


@pytest.fixture(autouse=True)
def occ():
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh.model.occ
    gmsh.finalize()


def options(**values):
    for key, value in values.items():
        gmsh.option.setNumber(f"Mesh.{key}", value)


def saved(folder, name="m.msh", **values):
    options(**values)
    gmsh.write(str(folder / name))
    return folder / name


def surfaces(low, high):
    box = [*np.subtract(low, 1e-3), *np.add(high, 1e-3)]
    return [tag for _, tag in gmsh.model.getEntitiesInBoundingBox(*box, 2)]


def mixed(occ, sign=-1):
    """Hexahedra, prisms, and tetrahedra with pyramids, with groups of every kind."""
    left, right = occ.addRectangle(0, 0, 0, 1, 1), occ.addRectangle(1, 0, 0, 1, 1)
    occ.extrude([(2, left), (2, right)], 0, 0, 1, [2], recombine=True)
    occ.addBox(0, 0, 1, 2, 1, 1)
    occ.removeAllDuplicates()
    occ.synchronize()
    gmsh.model.mesh.setRecombine(2, surfaces([0, 0, 0], [1, 1, 0])[0])
    add, volumes = gmsh.model.addPhysicalGroup, [tag for _, tag in gmsh.model.getEntities(3)]
    bottom, top = surfaces([0, 0, 0], [2, 1, 0]), surfaces([0, 0, 2], [2, 1, 2])
    add(2, [bottom[0], sign * bottom[1]], 1, "cold side, #1" if sign < 0 else "cold_side")
    add(2, [*bottom, *top], 2)
    add(2, top, 3)
    add(2, surfaces([0, 0, 1], [2, 1, 1]), 4, "between")
    add(3, volumes, 1, "Körper")
    add(3, volumes[:2], 4)
    options(MeshSizeMin=0.7)
    gmsh.model.mesh.generate(3)


def as_gmsh_reads(path):
    """Each cell's corners, and those of the elements of each group."""
    gmsh.clear()
    gmsh.open(str(path))
    labels, x, _ = gmsh.model.mesh.getNodes()
    at = dict(zip(labels, map(tuple, x.reshape(-1, 3)), strict=True))

    def elements(dimension, tags):
        found = set()
        for tag in tags:
            types, _, blocks = gmsh.model.mesh.getElements(dimension, abs(tag))
            for kind, nodes in zip(types, blocks, strict=True):
                *_, count, _, linear = gmsh.model.mesh.getElementProperties(kind)
                found |= {
                    frozenset(map(at.get, row)) for row in nodes.reshape(-1, count)[:, :linear]
                }
        return found

    groups = {}
    for dimension, tag in gmsh.model.getPhysicalGroups():
        members = elements(dimension, gmsh.model.getEntitiesForPhysicalGroup(dimension, tag))
        if dimension > 1 and members:
            name = gmsh.model.getPhysicalName(dimension, abs(tag)) or str(abs(tag))
            groups.setdefault((dimension, name), set()).update(members)
    return elements(3, [tag for _, tag in gmsh.model.getEntities(3)]), groups


def as_we_read(path):
    mesh = meshgen.read(path)

    def elements(rows):
        return {frozenset(map(tuple, mesh.vertices[row])) for row in rows}

    groups = {(3, k): elements(mesh.cell_vertices.take(ids)) for k, ids in mesh.regions.items()}
    for sets in mesh.boundaries, mesh.interfaces:
        groups |= {(2, k): elements(mesh.faces.take(ids)) for k, ids in sets.items()}
    assert mesh.volume == pytest.approx(4) and len(elements(mesh.cell_vertices)) == len(mesh.cells)
    return elements(mesh.cell_vertices), groups


@pytest.mark.parametrize(("order", "incomplete"), [(1, 0), (2, 0), (2, 1)])
@pytest.mark.parametrize("partitions", [0, 3])
def test_the_options_for_saving(order, incomplete, partitions, occ, tmp_path):
    mixed(occ)
    options(SecondOrderIncomplete=incomplete, SecondOrderLinear=1, PartitionCreateGhostCells=1)
    gmsh.model.mesh.setOrder(order)
    gmsh.model.mesh.partition(partitions)
    matrix = itertools.product(FORMATS, (0, 1), (0, 1))
    paths = [
        saved(tmp_path, f"{i}.msh", MshFileVersion=v, Binary=b, SaveAll=a, SaveParametric=p)
        for i, ((v, b), a, p) in enumerate(matrix)
    ]
    for path in paths:
        assert as_we_read(path) == as_gmsh_reads(path), path.name
    found = meshgen.read(paths[-1])
    assert areas(found) == pytest.approx({"cold side, #1": 2, "2": 4, "3": 2})
    assert areas(found, found.interfaces) == pytest.approx({"between": 2})
    assert set(found.regions) == {"Körper", "4"} and set(found.cells.sizes) == {4, 5, 6}


@pytest.mark.parametrize(("order", "incomplete"), [(3, 1), (4, 0)])
def test_higher_orders(order, incomplete, occ, tmp_path):
    occ.addBox(0, 0, 0, 2, 1, 1)
    occ.addBox(3, 0, 0, 2, 1, 1)
    occ.synchronize()
    options(MeshSizeMin=1, SecondOrderIncomplete=incomplete)
    gmsh.model.mesh.setTransfiniteAutomatic([(3, 1)])
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(order)
    paths = [saved(tmp_path, f"{v}{b}.msh", MshFileVersion=v, Binary=b) for v, b in FORMATS]
    for path in paths:
        assert as_we_read(path) == as_gmsh_reads(path), path.name


def test_the_table_of_element_types():
    for number, kind in TYPES.items():
        try:
            _, dimension, _, nodes, _, linear = gmsh.model.mesh.getElementProperties(number)
        except Exception:  # Gmsh has no basis for some that it numbers
            assert kind.shape == "wedge"
            continue
        assert (kind.dimension, kind.nodes) == (dimension, nodes), number
        assert dimension < 2 or corners(kind.shape) == linear


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("version", ["2.2", "4.0", "4.1"])
def test_files_that_meshio_writes(version, binary, tmp_path):
    cells = meshio.Mesh(np.eye(4, 3), [("tetra", np.arange(4, dtype=np.int32)[None])])
    meshio.gmsh.write(tmp_path / "m.msh", cells, version, binary)
    assert meshgen.read(tmp_path / "m.msh").volume == pytest.approx(1 / 6)


def test_one_file_of_a_split_partition_says_so(occ, tmp_path, caplog):
    mixed(occ)
    whole = len(meshgen.read(saved(tmp_path)).cells)
    options(PartitionCreateGhostCells=1)
    gmsh.model.mesh.partition(2)
    saved(tmp_path, PartitionSplitMeshFiles=1)
    assert sum(len(meshgen.read(tmp_path / f"m_{i}.msh").cells) for i in (1, 2)) == whole
    assert "1 of the mesh's 2 partitions" in caplog.text


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("suffix", ["inp", "vtk", "su2", "med"])
def test_the_other_formats_that_gmsh_writes(suffix, order, occ, tmp_path):
    mixed(occ, sign=1)  # Gmsh's writers of these mishandle a minus sign
    options(SecondOrderIncomplete=1)
    gmsh.model.mesh.setOrder(order if suffix != "su2" else 1)
    expected = meshgen.read(saved(tmp_path))
    found = meshgen.read(saved(tmp_path, f"m.{suffix}", SaveGroupsOfNodes=1))
    assert len(found.cells) == len(expected.cells) and found.volume == pytest.approx(4)
    if suffix != "vtk":  # which holds numbers only
        assert areas(found)["cold_side"] == pytest.approx(2)


def cracked(occ, size, regular=False, second=0):
    """A unit cube with a square crack in the plane z = 1/2."""
    crack = occ.addRectangle((1 - size) / 2, (1 - size) / 2, 0.5, size, size)
    _, (volumes, faces) = occ.fragment([(3, occ.addBox(0, 0, 0, 1, 1, 1))], [(2, crack)])
    occ.synchronize()
    gmsh.model.addPhysicalGroup(2, [faces[0][1]], 1, "crack")
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in volumes], 1)
    if regular:  # two corner triangles then have all their nodes on the tip
        for _, curve in gmsh.model.getBoundary(faces, oriented=False):
            gmsh.model.mesh.setTransfiniteCurve(curve, 4)
        gmsh.model.mesh.setTransfiniteSurface(faces[0][1])
    options(MeshSizeMax=0.4)
    gmsh.model.mesh.generate(3)
    for key, value in {"Dimension": 2, "PhysicalGroup": 1, "NewPhysicalGroup": second}.items():
        gmsh.plugin.setNumber("Crack", key, value)
    gmsh.plugin.run("Crack")


@pytest.mark.parametrize(("size", "regular"), [(0.5, False), (0.5, True), (1, False)])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_each_side_of_a_crack_keeps_its_name(size, regular, version, occ, tmp_path):
    cracked(occ, size, regular, second=9)
    found = meshgen.read(saved(tmp_path, MshFileVersion=version))
    assert len(found.vertices) == len(gmsh.model.mesh.getNodes()[0]) and not found.interfaces
    assert areas(found) == pytest.approx({"crack": size**2, "9": size**2})
    for name, up in ("crack", 1), ("9", -1):
        assert found.geometry.face_normals[found.boundaries[name], 2] == pytest.approx(up)
    meshgen.write(found, tmp_path / "m.vtu")
    assert contents(meshgen.read(tmp_path / "m.vtu")) == contents(found)


def test_a_crack_whose_name_the_file_lost_stays_open(occ, tmp_path, caplog):
    cracked(occ, 0.5)
    found = meshgen.read(saved(tmp_path, MshFileVersion=2.2, SaveAll=1))
    assert areas(found) == pytest.approx({"unnamed crack": 0.5})
    assert "no element is in them" in caplog.text and "'crack'" in caplog.text


BODIES = {
    "a ball in a box": lambda o: (o.addBox(0, 0, 0, 1, 1, 1), o.addSphere(0.5, 0.5, 0.5, 0.2)),
    "a box on a box": lambda o: (o.addBox(0, 0, 0, 1, 1, 1), o.addBox(0.3, 0.2, 1, 0.3, 0.4, 1)),
    "crossed bars": lambda o: (o.addBox(0, 1, 0, 3, 0.2, 0.2), o.addBox(1, 0, 0.1, 0.2, 3, 0.2)),
    "a pin in a hole": lambda o: (
        o.cut([(3, o.addBox(-1, -1, 0, 2, 2, 1))], [(3, o.addCylinder(0, 0, 0, 0, 0, 1, 0.5))]),
        o.addCylinder(0, 0, 0.1, 0, 0, 1, 0.5),
    ),
}


@pytest.mark.parametrize("name", BODIES)
def test_bodies_are_refused_until_they_are_fragmented(name, occ, tmp_path):
    def meshed():
        occ.synchronize()
        options(MeshSizeMax=0.4)
        gmsh.model.mesh.generate(3)
        return saved(tmp_path)

    BODIES[name](occ)
    with pytest.raises(meshgen.MeshError, match=r"at \(.*\) without sharing.*BooleanFragments"):
        meshgen.read(meshed())
    gmsh.model.mesh.clear()
    occ.fragment(occ.getEntities(3), [])
    assert meshgen.summary(meshgen.read(meshed()))["pieces"] == 1


def flat_ellipsoid(occ):
    ball = occ.addSphere(0.5, 0.5, 0.5, 0.3)
    occ.dilate([(3, ball)], 0.5, 0.5, 0.5, 1, 1, 0.1)
    return ball


HOLLOWS = {
    "cavity": lambda o: o.addSphere(0.5, 0.5, 0.5, 0.2),
    "flat cavity": flat_ellipsoid,
    "blister": lambda o: o.addCone(0.5, 0.5, 0.5, 0, 0, 0.03, 0.3, 0),
    "slot": lambda o: o.addBox(0.4, -1, 0.5, 0.001, 3, 1),
    "notch": lambda o: o.addWedge(0, 0.5, -1, 0.6, 0.01, 3),
}


@pytest.mark.parametrize("name", HOLLOWS)
def test_real_hollows_load(name, occ, tmp_path, caplog):
    occ.cut([(3, occ.addBox(0, 0, 0, 1, 1, 1))], [(3, HOLLOWS[name](occ))])
    occ.synchronize()
    options(MeshSizeMax=0.15)
    gmsh.model.mesh.generate(3)
    with caplog.at_level(logging.WARNING):
        assert 0.95 < meshgen.read(saved(tmp_path)).volume < 1
    assert not caplog.text


def test_a_named_group_answers_to_its_number_too():
    box = meshgen.read(ROOT / "tests/data/cases/gmsh/parametric_41.msh")
    by_name, by_number = (vem.data.selectors.select(box, key) for key in ("left", "11"))
    assert by_name.sum() == 14 and np.array_equal(by_name, by_number)


@pytest.mark.parametrize(("version", "binary"), [f for f in FORMATS if f[0] != 4.0])
def test_views_are_the_meshs_arrays(version, binary, occ, tmp_path):
    mixed(occ)
    path = saved(tmp_path, MshFileVersion=version, Binary=binary)
    gmsh.clear()
    gmsh.open(str(path))  # format 2.2 numbers the elements anew
    nodes, x, _ = gmsh.model.mesh.getNodes()
    cells = np.concatenate(gmsh.model.mesh.getElements(3)[1])[::-1]
    centres = [
        x.reshape(-1, 3)[np.isin(nodes, gmsh.model.mesh.getElement(c)[1])].mean(0) for c in cells
    ]
    gmsh.option.setNumber("PostProcessing.SaveMesh", 0)
    gmsh.option.setNumber("PostProcessing.Binary", binary)
    for name, kind, labels, values, width in (
        ("place #1", "NodeData", nodes, x, 3),
        ("E", "ElementData", cells, np.array(centres)[:, 0], 1),
    ):
        view = gmsh.view.add(name)
        for step in 0, 1:
            gmsh.view.addHomogeneousModelData(
                view, step, "", kind, labels, step * values, step, width
            )
        gmsh.view.write(view, str(path), append=True)
    found = meshgen.read(path)
    corners = found.cell_vertices
    assert found.point_data["place #1"] == pytest.approx(found.vertices)
    means = corners.reduce(found.vertices[corners.values, 0]) / corners.sizes
    assert found.cell_data["E"] == pytest.approx(means)
