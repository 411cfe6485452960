"""The mesh of the section [mesh]."""

import meshgen
from meshgen import InputError, Mesh
from meshgen.generators.domains import Shape
from meshgen.generators.families import DOMAINS, GENERATORS
from meshgen.tools.errors import place, unknown

from ..problem.sections import Settings

BOX = "box"


def mesh_of(settings: Settings) -> Mesh:
    given = settings["mesh"]
    if set(given) - {"periodic"} == {"file"}:
        mesh = meshgen.read(given["file"])
        with place("[mesh]"):
            return mesh.joined(given["periodic"]) if "periodic" in given else mesh
    with place("[mesh]"):
        if "file" in given or not {"family", "divisions"} & set(given):
            raise InputError("give either a file, or a family and a number of cells")
        return generated(given)


def generated(given: Settings) -> Mesh:
    """The mesh of the keys of [mesh], which are also the flags of `vem mesh`."""
    given = dict(given)
    family = given.pop("family", BOX)
    domain = given.pop("domain", None)
    periodic = given.pop("periodic", ())
    if family not in (*GENERATORS, BOX):
        raise InputError(unknown("mesh family", family, [*GENERATORS, BOX]))
    if domain not in (None, *DOMAINS, BOX):
        raise InputError(unknown("domain", domain, [*DOMAINS, BOX]))
    place_and_size = {key: given.pop(key) for key in ("size", "origin") if key in given}
    is_box = family == BOX or domain == BOX or bool(place_and_size)
    if is_box and domain not in (None, BOX):
        raise InputError(f"a box has a size, and the domain {domain} has its own: give one of them")
    curves = {key: given.pop(key) for key in ("outline", "holes") if key in given}
    if curves and family == BOX:
        raise InputError(f"the family box takes no {max(curves)}: structured clips a grid to them")
    if "outline" in curves and (is_box or domain):
        raise InputError("an outline stands in place of a size, an origin or a domain: give one")
    needed, optional = ("divisions", "grading") if family == BOX else ("cells", "seed")
    if extra := set(given) - {needed, optional}:
        raise InputError(f"the family {family} takes {needed} and {optional}, not {min(extra)}")
    if needed not in given:
        raise InputError(f"the family {family} needs its {needed}")
    # With no size, whatever else has an entry for each axis tells the dimension.
    is_plane = family == "triangle" or bool(curves)
    by_axis = given.get("divisions") or place_and_size.get("origin") or range(2 if is_plane else 3)
    place_and_size.setdefault("size", [1] * len(by_axis))
    if family == BOX:
        mesh = meshgen.box(**place_and_size, **given)
        return mesh.joined(periodic) if periodic else mesh
    shape: Shape | str
    if "outline" in curves:
        shape = meshgen.Outline(**curves)
    elif domain not in (None, BOX):
        shape = domain
    elif len(place_and_size["size"]) == 2:
        shape = meshgen.rectangle(**place_and_size, **curves)
    else:
        shape = meshgen.cuboid(**place_and_size) if is_box else "cube"
    if curves and (isinstance(shape, str) or shape.dimension == 3):
        raise InputError("holes need an outline, or a size of two lengths")
    return meshgen.generate(family, shape, **given, periodic=periodic)
