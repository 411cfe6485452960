"""What `vem solve` reports of a solution, and the files that it writes."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from meshgen.tools.errors import point

from ..problem.sections import Settings
from ..solution.function import Solution
from ..solution.lines import SAMPLES
from .confirm import Numbers, entries

if TYPE_CHECKING:
    from ..solution.fields import Fields

EXPRESSIONS = {"values", "integrals", "show"}  # the keys of [output] that need SymPy


def of_solution(
    solution: Solution, output: Settings, as_fields: "Callable[[Solution], Fields] | None"
) -> dict[str, Any]:
    """`as_fields` is there if any expression is asked for."""
    result: dict[str, Any] = solution.summary()
    for key, (u, x) in zip(("min", "max"), solution.extremes(), strict=True):
        result[key] = {"x": x.tolist(), "u": u}
    result |= {"load": solution.load(), "reactions": solution.reactions()}
    if as_fields:
        from ..analyses.static.requests import requested

        result |= requested(as_fields(solution), output)
    elif points := output.get("points"):
        values = zip(points, solution.evaluate(points).tolist(), strict=True)
        result["points"] = [{"x": x, "u": u} for x, u in values]
    return result


def of_fields(fields: "Fields", output: Settings) -> dict[str, Any]:
    """With a parameter, `steps` has all of this for each of its values."""
    from ..analyses.static.requests import requested

    def of_step(step: "Fields") -> dict[str, Any]:
        ranges = {}
        for own in step.space.components():
            values = own.space.vertex_values(step.x[own.dofs])
            ranges[step.space.label(own)] = [float(values.min()), float(values.max())]
        return step.summary() | {"ranges": ranges} | requested(step, output)

    steps = [*map(of_step, fields.steps)]
    return steps[-1] | ({"steps": steps} if fields.parameter else {})


def numbers_of(result: Mapping[str, Any]) -> Numbers:
    """Those that were asked for. If none was, those that any solution has."""
    if "parameter" in result and "steps" in result:
        found = {}
        for step in result["steps"]:
            ((name, value),) = step["parameter"].items()
            at = f"{name} = {value:.10g}"
            for label, (number, quantity) in numbers_of(step).items():
                found[f"{at}: {label}"] = number, f"{at}: {quantity}"
        return found
    found = requested_numbers(result)
    if not found:
        for label, both in result.get("ranges", {}).items():
            field = label.partition("[")[0]
            found |= {f"{k} {label}": (v, field) for k, v in zip(("min", "max"), both, strict=True)}
        found |= {key: (result[key]["u"], "u") for key in ("min", "max") if key in result}
    return found


def requested_numbers(result: Mapping[str, Any]) -> Numbers:
    found: Numbers = {}
    for entry in result.get("points", []):
        for name, value in entry.items():
            if name != "x":
                found |= entries(name + "{}" + point(entry["x"], 10), value, name)
    for name, value in result.get("integrals", {}).items():
        found |= entries("integral: " + name + "{}", value, f"integral: {name}")
    return found


def rows(result: Mapping[str, Any]) -> dict[str, Any]:
    """What the table has below the plain numbers."""
    found: dict[str, Any] = {}
    if "reactions" in result:
        found |= {k: f"{result[k]['u']:.6g} at {point(result[k]['x'])}" for k in ("min", "max")}
        found |= {f"reaction: {name}": force for name, force in result["reactions"].items()}
        return found | {label: value for label, (value, _) in requested_numbers(result).items()}
    if len(result.get("errors", {})) > 1:
        for field, norms in result["errors"].items():
            found |= {f"{norm} of {field}": value for norm, value in norms.items()}
    found |= {
        name: f"from {low:.6g} to {high:.6g}" for name, (low, high) in result["ranges"].items()
    }
    if "steps" in result or requested_numbers(result):
        found |= {label: value for label, (value, _) in numbers_of(result).items()}
    return found


def write_solution(
    solution: Solution, output: Settings, as_fields: "Callable[[Solution], Fields] | None"
) -> None:
    if as_fields is None:
        return _write(solution.save, solution, solution.along, output)
    from ..solution.fields import for_vtk

    fields = as_fields(solution)
    values = output.get("values", {})
    d = solution.space.mesh.dimension
    slopes = {f"du_d{'xyz'[i]}": f"grad(u)[{i}]" for i in range(d)}

    def save(path: Any) -> None:
        solution.save(path, for_vtk(fields.at_vertices(values), d))

    _write(save, fields, partial(fields.along, values=slopes | values), output)


def write_fields(fields: "Fields", output: Settings) -> None:
    """With several steps, each also gets a numbered file."""
    values = output.get("values")
    if "file" in output and fields.earlier:
        for path, step in zip(
            step_files(output["file"], len(fields.steps)), fields.steps, strict=True
        ):
            step.save(path, values)
    _write(
        partial(fields.save, values=values), fields, partial(fields.along, values=values), output
    )


def step_files(file: Any, count: int) -> list[Any]:
    return [file.with_stem(f"{file.stem}_{number}") for number in range(1, count + 1)]


def _write(save: Callable, drawn: Any, along: Callable, output: Settings) -> None:
    if "file" in output:
        save(output["file"])
    show = {"show": output["show"]} if "show" in output else {}
    for key, draw in ("plot", drawn.plot_slice), ("cut", drawn.plot_cut):
        if key in output:
            draw(output[key], output.get("plane", "z"), **show)
    if "line" in output:
        line = along(*output["line"], output.get("samples", SAMPLES))
        for key, write in ("csv", line.save), ("line_plot", line.plot):
            if key in output:
                write(output[key])
