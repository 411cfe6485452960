"""The mesh of the section [mesh]."""

import meshgen
from meshgen import InputError, Mesh
from meshgen.generators.domains import DOMAINS
from meshgen.generators.families import FAMILIES
from meshgen.tools.errors import place, unknown

from ..problem.sections import Settings

BOX = "box"


def mesh_of(settings: Settings) -> Mesh:
    given = settings["mesh"]
    if set(given) == {"file"}:
        return meshgen.read(given["file"])
    with place("[mesh]"):
        if "file" in given or not {"family", "divisions"} & set(given):
            raise InputError("give either a file, or a family and a number of cells")
        return generated(given)


def generated(given: Settings) -> Mesh:
    """The mesh of the keys of [mesh], which are also the flags of `vem mesh`."""
    given = dict(given)
    family = given.pop("family", BOX)
    domain = given.pop("domain", None)
    if family not in (*FAMILIES, BOX):
        raise InputError(unknown("mesh family", family, [*FAMILIES, BOX]))
    if domain not in (None, *DOMAINS, BOX):
        raise InputError(unknown("domain", domain, [*DOMAINS, BOX]))
    place_and_size = {key: given.pop(key) for key in ("size", "origin") if key in given}
    is_box = family == BOX or domain == BOX or bool(place_and_size)
    if is_box and domain not in (None, BOX):
        raise InputError(f"a box has a size, and the domain {domain} has its own: give one of them")
    needed, optional = ("divisions", "grading") if family == BOX else ("cells", "seed")
    if extra := set(given) - {needed, optional}:
        raise InputError(f"the family {family} takes {needed} and {optional}, not {min(extra)}")
    if needed not in given:
        raise InputError(f"the family {family} needs its {needed}")
    place_and_size.setdefault("size", (1, 1, 1))
    if family == BOX:
        return meshgen.box(**place_and_size, **given)
    shape = meshgen.cuboid(**place_and_size) if is_box else domain or "cube"
    return meshgen.generate(family, shape, **given)
