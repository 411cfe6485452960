"""Abaqus decks: instances, includes, sets and surfaces."""

import numpy as np
import pytest
from helpers import areas

import meshgen
from meshgen import MeshError

NODES = """1, 0., 0., 0.
2, 1., 0., 0.
3, 1., 1., 0.
4, 0., 1.
5, 0., , 1.
6, 1., 0., 1.
** a comment among the data
7, 1., 1., 1.
8, 0., 1., 1.D0
"""
BRICK = f"*Node\n{NODES}*Element, type=C3D8R,\n elset=Body\n7, 1, 2, 3, 4,\n5, 6, 7, 8\n"
ENDS = "*Surface, name=Top\nBody, S2\n*Surface, name=Bottom\n7, S1\n"


def assembly(*placements, part="", more=""):
    instances = "".join(
        f"*Instance, name=I-{i}, part=brick\n{placement}\n*End Instance\n"
        for i, placement in enumerate(placements, 1)
    )
    return f"*Part, name=Brick\n{BRICK}{part}*End Part\n*Assembly\n{instances}{more}*End Assembly\n"


@pytest.fixture
def read(tmp_path):
    def run(text, **others):
        for name, content in {"m": text, **others}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / f"{name}.inp").write_text(content)
        return meshgen.read(tmp_path / "m.inp")

    return run


def test_an_instance_is_shifted_and_then_turned(read):
    found = read(assembly("2., 0., 0.\n1., 0., 0., 1., 0., 5., 90."))
    np.testing.assert_allclose(found.geometry.cell_centroids, [[0.5, 1.5, 0.5]])


def test_instances_meet_although_the_angle_is_rounded(read):
    found = read(assembly("", "0., 0., 0.\n0., 0., 0., 0., 0., 1., 89.9999990194245"))
    assert len(found.faces) == 11 and found.regions["I-2"].tolist() == [1]


def test_nodes_in_a_local_system(read):
    found = read(f"*System\n5., 0., 0., 5., 1., 0.\n5., 0., 1.\n{BRICK}")
    np.testing.assert_allclose(found.geometry.cell_centroids, [[5.5, 0.5, 0.5]])
    found = read(f"*System\n5., 0., 0., 5., 1., 0.\n{BRICK}")
    np.testing.assert_allclose(found.geometry.cell_centroids, [[4.5, 0.5, 0.5]])


@pytest.mark.parametrize(
    ("kind", "nodes", "sides"),
    [
        ("C3D4", "1245", "124 152 254 451"),
        ("DC3D6", "124568", "124 568 1265 2486 4158"),
        ("C3D8I", "12345678", "1234 5876 1562 2673 3784 4851"),
    ],
)
def test_the_numbers_of_the_sides(kind, nodes, sides, read):
    loops = dict(enumerate(sides.split(), 1))
    surfaces = "".join(f"*Surface, name=S{n}\n1, S{n}\n" for n in loops)
    found = read(f"*Node\n{NODES}*Element, type={kind}\n1, {', '.join(nodes)}\n{surfaces}")
    for n, loop in loops.items():
        (face,) = found.boundaries[f"S{n}"]
        assert sorted(nodes[i] for i in found.faces[face]) == sorted(loop)


def test_sets_of_a_part_and_of_the_assembly(read, caplog):
    more = """*Elset, elset="second one", instance=I-2, generate
1, 1000000000000, 3
*Elset, elset=Both
I-1.7, "second one"
*Nset, nset=Left, instance=I-1
1, 4, 5, 8,
*Nset, nset=Corner
I-1.1
*Surface, name=Skin
I-2.body,
*Surface, name=Ends, combine=UNION
I-1.Top, I-2.Bottom
*Surface, name=Rigid, type=CYLINDER
START, 0., 0.
"""
    found = read(assembly("", "3., 0., 0.", part=ENDS, more=more))
    each = {f"I-{i}.{name}": 1 for i in (1, 2) for name in ("Top", "Bottom")}
    assert areas(found) == {"Top": 2, "Bottom": 2, "Left": 1, "Skin": 6, "Ends": 2, **each}
    regions = {name: cells.tolist() for name, cells in found.regions.items()}
    assert {
        "Body": [0, 1],
        "I-2.Body": [1],
        "second one": [1],
        "Both": [0, 1],
    }.items() <= regions.items()
    assert "'Corner'" in caplog.text and "'Rigid'" in caplog.text


def test_two_surfaces_that_touch_stay_apart_unless_they_are_tied(read):
    stacked = assembly("", "0., 0., 1.", part=ENDS)
    assert len(read(stacked).two_sided) == 2
    tied = read(f"{stacked}*Tie, name=T\nI-1.Top, I-2.Bottom\n")
    assert len(tied.faces) == 11 and "I-1.Top" in tied.interfaces


def test_an_include_stands_for_its_text(read, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path.parent)
    files = {
        "parts/a": "*NODE\n*INCLUDE, INPUT=nodes.inp\n",
        "parts/nodes": NODES,
        "e": "1,1,2,4,5",
    }
    found = read('*Include, input="parts\\a.inp"\n*Element, type=C3D4, input=e.inp\n', **files)
    assert found.volume == pytest.approx(1 / 6)


DOUBLING = {f"f{i}": f"*Include, input=f{i + 1}.inp\n" * 9 for i in range(15)} | {"f15": BRICK}
MANY = "*Element, type=C3D4\n" + "".join(f"{i}, 1, 2, 4, 5\n" for i in range(10, 1010))


@pytest.mark.parametrize(
    ("text", "others", "message"),
    [
        ("*Include, input=m.inp", {}, "loop"),
        ("*Include, input=a.inp", {"a": "*Include, input=./m.inp"}, "loop"),
        ("*Include, input=f0.inp", DOUBLING, "above the limit"),
        ("*Include, input=gone.inp", {}, "line 1.*'gone.inp' is not found"),
        (assembly(*[""] * 2100, part=MANY), {}, "2102100 elements.*above the limit"),
        (assembly("").removesuffix("*End Assembly\n"), {}, r"\*Assembly has no \*End"),
        (assembly("1., 2."), {}, "0 or 3 or 10 numbers"),
        (assembly("").replace("part=brick", "part=brock"), {}, "did you mean 'brick'"),
        (BRICK.replace("7, 8", "7, 9"), {}, "node 9 is used but not defined"),
        (BRICK.replace("7, 8", "7"), {}, "8 nodes"),
        (BRICK.replace("C3D8R", "U1").replace(",\n5", ", 5"), {}, "type U1 are not read"),
        (BRICK.replace("*Node", "*Node, system=C"), {}, "rectangular"),
        (BRICK.replace("2, 1., 0.", "2, 1., O."), {}, "line 3, at 'O.'"),
    ],
    ids=range(13),
)
def test_decks_that_are_refused(text, others, message, read):
    with pytest.raises(MeshError, match=message):
        read(text, **others)
