"""Reading each format, in the forms that files really come in, and refusing damaged ones."""

import builtins
import codecs
import contextlib
import csv
import io
import json
import pickle
import shutil
from pathlib import Path

import meshio
import numpy as np
import pytest
from helpers import POLYNOMIALS, ROOT, contents, damaged, mesh, worst
from writers import WRITERS

import meshgen
import vem
from meshgen import InputError
from meshgen.formats.reading import sources
from meshgen.locate import Locator

DATA = ROOT / "tests/data"
CASES = json.loads((DATA / "cases/cases.json").read_text())
PUBLIC = ROOT.parent / "shared/public-meshes"


def assert_same(found, expected):
    assert len(found.faces) == len(expected.faces)
    np.testing.assert_allclose(found.geometry.cell_centroids, expected.geometry.cell_centroids)


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def write(name, folder):
    """A small mesh in the format `name`, and the path to open."""
    if name in WRITERS:
        return WRITERS[name](mesh("random", 6), folder)
    if name.startswith("box"):
        return shutil.copy(DATA / f"{name}.msh", folder / "m.msh")
    tets = mesh("tetra", 20)
    cells = [("tetra", tets.cell_vertices.values.reshape(-1, 4).astype(np.int32))]
    path = folder / f"m.{name.removesuffix('42')}"
    options = {"binary": False, "file_format": name} if name.startswith("vtk") else {}
    meshio.write(path, meshio.Mesh(tets.vertices.copy(), cells), **options)
    return path


TEXT = ["vtk", "vtk42", "mesh", "inp", "su2", "vol"]
THROUGH_MESHIO = ["vtk", "vtk42", "mesh", "meshb", "inp", "su2", "avs", "b8.ugrid", "vol", "f3grid"]


@pytest.mark.parametrize("name", WRITERS)
def test_polyhedral_formats(name, tmp_path):
    (folder := tmp_path / "a folder with spaces").mkdir()
    original = mesh("random")
    found = meshgen.read(WRITERS[name](original, folder))
    assert_same(found, original)
    if name.startswith(("foam", "vtu")):
        assert meshgen.summary(found)["boundaries"] == meshgen.summary(original)["boundaries"]


@pytest.mark.parametrize("name", THROUGH_MESHIO)
def test_standard_formats(name, tmp_path):
    assert meshgen.read(write(name, tmp_path)).volume == pytest.approx(0.5)


def opened_by_reading(path, monkeypatch):
    """The files that `meshgen.read` opens."""
    opened, real = set(), io.open

    def spy(file, *arguments, **options):
        opened.add(Path(file).resolve())
        return real(file, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(io, "open", spy)
        patch.setattr(builtins, "open", spy)
        meshgen.read(path)
    return opened


@pytest.mark.parametrize("name", [*WRITERS, *THROUGH_MESHIO, "box_41"])
def test_the_sources_are_the_files_that_reading_opens(name, tmp_path, monkeypatch):
    ways = [write(name, tmp_path)]
    if name.startswith("foam"):
        (tmp_path / "case.foam").touch()
        ways += [tmp_path / "case.foam", *tmp_path.glob("constant/*"), *tmp_path.glob("*/*/own*")]
    for path in ways:
        opened = opened_by_reading(path, monkeypatch) & set(files_in(tmp_path))
        assert opened and set(sources(path)) == opened


def test_the_sources_of_files_that_name_others(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    inner = write("inp", tmp_path)
    (middle := tmp_path / "middle.inp").write_text("*Include, input=m.inp\n")
    (outer := tmp_path / "outer.inp").write_text("** a part\n*INCLUDE, INPUT=middle.inp\n")
    assert sources(outer) == [inner, middle, outer]
    parallel = DATA / "cases/vtk/par.pvtu"
    assert set(sources(parallel)) == opened_by_reading(parallel, monkeypatch)
    (data := tmp_path / "m.h5").touch()
    (xdmf := tmp_path / "m.xdmf").write_text(
        '<Xdmf><Domain><DataItem Format="HDF"> m.h5:/data0 </DataItem></Domain></Xdmf>'
    )
    assert sources(xdmf) == [data, xdmf]


@pytest.mark.parametrize("name", ["box_41", "box_41_binary", "box_22", "box_save_all"])
def test_a_face_in_two_gmsh_groups_has_both_names_through_vtu_too(name, tmp_path):
    box = meshgen.read(DATA / f"{name}.msh")
    meshgen.write(box, tmp_path / "box.vtu")
    for found in box, meshgen.read(tmp_path / "box.vtu"):
        areas = {k: found.geometry.face_areas[ids].sum() for k, ids in found.boundaries.items()}
        assert found.volume == pytest.approx(1)
        assert areas == pytest.approx({"left": 1, "both ends": 2, "7": 1})


def test_a_surface_mesh_is_refused_with_the_cure():
    with pytest.raises(InputError, match="surface-only.*gmsh -3"):
        meshgen.read(DATA / "box_surface.msh")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_files_as_the_meshers_write_them(case, tmp_path):
    path = DATA / "cases" / case["file"]
    if "says" in case:
        with pytest.raises(InputError, match=case["says"]) as error:
            meshgen.read(path)
        assert "corrupt" not in str(error.value)
        return
    found = meshgen.read(path)
    info = meshgen.summary(found)
    for key in {"cells", "vertices", "boundary_faces", "volume"} & set(case):
        assert info[key] == pytest.approx(case[key], rel=1e-5)
    assert case.get("boundaries", {}).items() <= info["boundaries"].items()
    assert (Locator(found)(np.reshape(case.get("inside", []), (-1, 3))) >= 0).all()

    meshgen.write(found, tmp_path / "m.vtu")
    for again in meshgen.read(tmp_path / "m.vtu"), pickle.loads(pickle.dumps(found)):
        assert contents(again) == contents(found)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.msh", "$NOD\n1\n", "Gmsh 1 .*gmsh FILE"),
        ("m.msh", "$MeshFormat\n3 0 8\n$EndMeshFormat\n", "format 3 .*gmsh FILE"),
        ("m.mesh", "MFEM mesh v1.0\n", "MFEM .*PrintVTU"),
        ("m.xml", '<?xml version="1.0"?>\n<dolfin>', "DOLFIN"),
        ("m.step", "ISO-10303-21;", "CAD .*gmsh -3"),
        ("m.stl", "solid", "surface-only"),
        ("m.cgns", "\x89HDF", "CGNS .*ParaView"),
        ("m.vtm", '<VTKFile type="vtkMultiBlockDataSet"/>', "MultiBlock.*Merge Blocks"),
        ("m.vtk", "# vtk DataFile Version 3.0\n\nASCII\nDATASET FIELD\n", "holds no mesh"),
        ("m.inp", "*Node\n1,0,0,0\n*Elgen\n1,2\n", r"line 3, \*Elgen.*Abaqus/CAE"),
        ("m.su2", "NZONE= 2\nIZONE= 1\nNDIME= 3\n", "several zones"),
        ("m.dat", "1 2 3", "none of the formats.*convert"),
    ],
)
def test_what_is_not_read_is_named_and_not_called_corrupt(name, content, message, tmp_path):
    (tmp_path / name).write_text(content, encoding="latin-1")
    with pytest.raises(InputError, match=message) as error:
        meshgen.read(tmp_path / name)
    assert "corrupt" not in str(error.value).removeprefix(str(tmp_path))


VARIANTS = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines": lambda text: text.replace("\n", " \n\n").encode(),
    "latin-1 comment": lambda text: f"# maillage généré\n{text}".encode("latin-1"),
    "no last newline": lambda text: text.rstrip().encode(),
    "capitals": lambda text: text.upper().encode(),
}


@pytest.mark.parametrize("name", ["rf", "fvca6", "ovm", "foam", "box_41", "box_22", *TEXT])
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.slow
def test_ordinary_variants_of_a_text_mesh(name, variant, tmp_path):
    path = write(name, tmp_path)
    clean = meshgen.read(path)
    if variant == "capitals" and name in ("foam", "box_41", "box_22", "vol"):
        variant = "bom"  # these formats prescribe the case of their keywords
    for file in files_in(tmp_path):
        file.write_bytes(VARIANTS[variant](file.read_text()))
    assert_same(meshgen.read(path), clean)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("rf", "\n6 0\n", "\n1000000000000 0\n"),
        ("fvca6", "faces 6", "faces 1000000000000"),
        ("ovm", "Polyhedra\n6", "Polyhedra\n1000000000000"),
        ("vtu", 'Cells="6"', 'Cells="1000000000000"'),
        ("box_22", "$Nodes\n", "$Nodes\n1000000000000\n"),
    ],
)
def test_a_header_that_claims_too_much(name, old, new, tmp_path):
    path = write(name, tmp_path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"{path.name}.*1000000000000"):
        meshgen.read(path)


@pytest.mark.parametrize(
    "name", ["rf", "fvca6", "ovm", "box_41", "box_22", "vtk", "vtk42", "mesh", "su2", "avs", "vol"]
)
def test_a_file_that_lost_its_last_lines_never_gives_a_smaller_mesh(name, tmp_path):
    path = write(name, tmp_path)
    cells, lines = len(meshgen.read(path).cells), path.read_bytes().splitlines(keepends=True)
    for lost in range(1, 20):
        path.write_bytes(b"".join(lines[:-lost]))
        with contextlib.suppress(InputError):
            assert len(meshgen.read(path).cells) == cells


@pytest.mark.parametrize("name", [*WRITERS, "box_41", "box_41_binary", "box_22", *THROUGH_MESHIO])
@pytest.mark.slow
def test_a_damaged_file_is_refused_or_is_still_a_mesh(name, tmp_path):
    path, rng, refusals = write(name, tmp_path), np.random.default_rng(0), 0
    for _ in range(40):
        file = rng.choice(files_in(tmp_path))
        clean = file.read_bytes()
        file.write_bytes(damaged(clean, rng))
        try:
            assert (meshgen.read(path).geometry.cell_volumes > 0).all()
        except InputError as error:
            assert str(path) in str(error)
            refusals += 1
        file.write_bytes(clean)
    assert refusals >= 10


def public_meshes():
    if not PUBLIC.is_dir():
        return []
    rows = csv.DictReader((PUBLIC / "SOURCES.tsv").read_text().splitlines(), delimiter="\t")
    twins = (".ele", "faces", "owner", "neighbour", "boundary")
    return [pytest.param(r, id=r["file"]) for r in rows if not r["file"].endswith(twins)]


@pytest.mark.parametrize("row", public_meshes())
@pytest.mark.slow
def test_public_meshes_load_and_pass_the_patch_test(row):
    found = meshgen.read(PUBLIC / row["file"])
    assert len(found.cells) == int(row["cells"])
    assert found.volume == pytest.approx(float(row["volume"]), rel=1e-7)
    problem = vem.Problem.from_solution(POLYNOMIALS[2], c3=1)
    solution = vem.solve(problem, vem.C1Space(found))
    assert worst(solution) < 1e-9
