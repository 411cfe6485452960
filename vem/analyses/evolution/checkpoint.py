"""The arrays from which a run goes on, and what it must agree in with the one that wrote them."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from meshgen import InputError
from meshgen.tools.arrays import Array

from ...solution.course import Course
from ...solvers.in_time.bdf import State
from ...solvers.in_time.corrector import Anchor
from ...solvers.in_time.integrator import Integrator
from .record import Frame, Record

FORMAT = 2

Arrays = dict[str, Any]
Identity = Mapping[str, Any]  # of a run: a name for a message, with text or numbers

_PLAIN = "times", "xs", "step", "origin", "peaks", "steps", "retries", "iterations"


def identity(integrator: Integrator, max_step: float, time: float) -> Identity:
    """Of a run that has reached a `time`. `max_step` is the user's own.

    A datum is known by its values in the cells. One that is a function of t is sampled then.
    """
    dynamics = integrator.dynamics
    statement = dynamics.statement
    scope = statement.scope
    mesh = statement.mesh
    restraints = dynamics.restraints(time)

    def samples(expressions: list[Any]) -> dict[str, Array]:
        jets = {jet for e in expressions for jet in scope.data_in(e)}
        cells = np.arange(len(mesh.cells))
        x = mesh.geometry.cell_centroids[:, None]
        by_name = defaultdict(list)
        for jet in sorted(jets):
            by_name[jet.name].append(scope.datum_at(jet, time).in_cells(cells, x))
        return {f"the values of {name}": np.array(own) for name, own in by_name.items()}

    terms = statement.all_fluxes
    equation = [e for own in terms for jet in own for e in (jet.symbol, own[jet])]
    start = [e for components in statement.initial.values() for e in components]
    places = [np.concatenate([b.ids for b in own.batches]) for own in dynamics.form.integrals[1:]]
    spaces = {name: (type(s).__name__, s._options) for name, s in dynamics.space.of.items()}
    return {
        "the mesh": mesh.vertices,
        "the discretisation": f"{spaces} {dynamics.space.shapes} {mesh.periodic}",
        "the equation": str(equation),
        "the initial value": str(start),
        **samples(equation + start),
        "the places of its terms": np.sort(np.concatenate([[-1], *places])),
        "the conditions": f"{statement.restraint_data} {restraints.basis.shape}",
        "the conditions' places": abs(restraints.basis).sum(axis=1) > 0,
        "the conditions' data": np.append(restraints.lift, restraints.forces),
        "the integrals": str([gauge[:2] for gauge in dynamics.gauges]),
        "the start": str(integrator.times.start),
        "tol or max_step": f"{integrator.times.tol} {max_step}",
    }


def arrays_of(record: Record, known_by: Identity) -> Arrays:
    """The frames' dofs are in their own files."""
    state = record.state
    arrays: Arrays = {"format": FORMAT, **{key: getattr(state, key) for key in _PLAIN}}
    arrays["gauges"] = np.array([*state.readings], str)
    arrays["readings"] = [*state.readings.values()]
    if state.longest is not None:
        arrays["longest"] = state.longest
    if state.anchor is not None:
        arrays |= {f"anchor {key}": value for key, value in state.anchor._asdict().items()}
    arrays |= {"curve": record.curve, "stride": record.stride}
    arrays["followed"] = np.array(record.followed, str)
    arrays["notices"] = np.array([*record.notices.items()], str)
    arrays["frames"] = [[f.time, *f.readings.values(), checksum(f.x)] for f in record.frames]
    return arrays | {f"of {name}": value for name, value in known_by.items()}


def record_of(
    arrays: Arrays,
    course: Course,
    integrator: Integrator,
    max_step: float,
    dofs_of: Callable[[int, int], Array],
) -> Record:
    """`dofs_of` reads the frame with a number and a checksum.

    Raises:
        InputError: with the reason, if the `arrays` are not those of this run.
    """
    if arrays["format"] not in (1, FORMAT):
        raise InputError(f"this release reads the formats 1 and {FORMAT}, not {arrays['format']}")
    is_first = arrays["format"] == 1
    time = float(arrays["times"][-1])
    if is_first:
        expected = course.first_identity(integrator.dynamics, integrator.times)
    else:
        expected = identity(integrator, max_step, time)
    if expected is None or [*arrays.get("followed", ["free_energy"])] != [*course.followed]:
        raise InputError("there is a change in the equation, or in the integrals that it follows")
    for name, value in expected.items():
        if not _alike(arrays[f"of {name}"], np.asarray(value)):
            raise InputError(f"there is a change in {name}")

    frames = []
    for number, (t, *values, own) in enumerate(arrays["frames"].tolist()):
        x = dofs_of(number, own)
        if is_first:
            frames.append(Frame(t, integrator.dynamics.form.readings(t, x), x))
        else:
            frames.append(Frame(t, dict(zip(arrays["gauges"].tolist(), values, strict=True)), x))
    state = _first_state(arrays, integrator) if is_first else _state(arrays)
    notices = dict(arrays["notices"].tolist())
    curve = arrays["curve"].tolist()
    return Record(state, frames, curve, int(arrays["stride"]), notices, course.followed)


def _state(arrays: Arrays) -> State:
    def plain(key: str) -> Any:
        return arrays[key] if arrays[key].ndim else arrays[key].item()

    has_anchor = "anchor time" in arrays
    return State(
        **{key: plain(key) for key in _PLAIN},
        readings=dict(zip(arrays["gauges"].tolist(), arrays["readings"].tolist(), strict=True)),
        anchor=Anchor(*(plain(f"anchor {key}") for key in Anchor._fields)) if has_anchor else None,
        longest=arrays.get("longest"),
    )


def _first_state(arrays: Arrays, integrator: Integrator) -> State:
    """Format 1 is of one field. It holds the unknowns that the conditions leave, not the dofs."""
    dynamics = integrator.dynamics
    time = float(arrays["times"][-1])
    xs = arrays["ys"] @ dynamics.restraints(time).basis.T
    return State(
        arrays["times"],
        np.ascontiguousarray(xs),
        dynamics.form.readings(time, xs[-1]),
        float(arrays["step"]),
        origin=arrays["means"][None],
        peaks=np.array([[arrays["peak"]], [0]]),
        **{key: int(arrays[key]) for key in ("steps", "retries", "iterations")},  # type: ignore[arg-type]
    )


def checksum(x: Array) -> int:
    return zlib.crc32(x.astype("<f8").tobytes())


def _alike(a: Array, b: Array) -> bool:
    """To rounding, which differs between machines."""
    if a.shape != b.shape or b.dtype.kind != "f":
        return np.array_equal(a, b)
    return np.allclose(a, b, rtol=0, atol=1e-11 * np.abs(b[np.isfinite(b)]).max(initial=0))
