"""From a plate of known.json to our model and its outline. That file states its conventions."""

from typing import Any

import meshgen
import vem

Case = dict[str, Any]

KINDS = {"C": "clamped", "S": "supported", "F": "free", "G": "guided"}


def outline_of(case: Case) -> meshgen.Outline:
    if "rectangle" in case:
        return meshgen.rectangle(case["rectangle"])
    if "polygon" in case:
        return meshgen.Outline(case["polygon"])
    holes = [meshgen.Circle(h["centre"], h["radius"]) for h in [case.get("hole")] if h]
    return meshgen.Outline(meshgen.Circle((0, 0), case["radius"]), holes)


def plate_of(case: Case, compression: dict[str, float] | None = None) -> vem.Plate:
    """With the mass 1 per area. The `compression` is the file's N, whose sign is not ours."""
    load = case.get("load", {})
    return vem.Plate(
        **_section(case),
        **_loads(load),
        foundation=case.get("winkler", 0),
        in_plane=_in_plane(compression or {}),
        boundary=_conditions(case),
        supports=[vem.Support(at) for at in case.get("supports", [])],
    )


def _section(case: Case) -> dict[str, Any]:
    """A thickness of a thousandth of the width suits the theory, as the notices ask."""
    t = 1e-3
    section: dict[str, Any] = {"thickness": t, "density": 1 / t}
    if "D_matrix" in case:
        section["stiffness"] = case["D_matrix"]
    else:
        section |= {"young": 12 * case["D"] * (1 - case["nu"] ** 2) / t**3, "poisson": case["nu"]}
    if "taper" in case:
        section["thickness"] = f"{t}*(1 + {case['taper']}*x/{case['rectangle'][0]})"
    if "kappa_T" in case.get("load", {}):
        section |= {"expansion": t, "temperature_difference": case["load"]["kappa_T"]}
    return section


def _loads(load: dict[str, Any]) -> dict[str, Any]:
    pressure = load.get("q")
    if patch := load.get("patch"):
        pressure = "where({} < x < {} and {} < y < {}, {}, 0)".format(
            *patch["x"], *patch["y"], patch["q"]
        )
    loads = [vem.Load(force["at"], force["P"]) for force in load.get("forces", [])]
    if line := load.get("line"):
        loads.append(vem.Load(line=[[line["x"], 0], [line["x"], 1]], force=line["p"]))
    return {"pressure": pressure, "loads": loads}


def _in_plane(compression: dict[str, float]) -> dict[str, Any]:
    keys = {"Nx": "xx", "Ny": "yy", "Nxy": "xy"}
    if "Nx_bending" in compression:
        return {"xx": f"{-compression['Nx_bending']}*(1 - 2*y)"}
    return {keys[name]: -force for name, force in compression.items()}


def _conditions(case: Case) -> list[vem.Condition]:
    edges = case["edges"]
    if isinstance(edges, str):
        edges = {f"side{i}": letter for i, letter in enumerate(edges, start=1)}
    if "radius" in case:
        edges = {"outline": edges["outer"]} | (
            {"hole1": case["hole"]["edge"]} if "hole" in case else {}
        )
    return [vem.Condition(KINDS[letter], where) for where, letter in edges.items()]
