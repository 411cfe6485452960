"""Print the exported names of the installed release, their public members and parameters."""

import inspect
import json

import meshgen
import vem


def parameters(function):
    """[name, kind, default] for each parameter, or None for what cannot be called."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def interface():
    mesh, problem = meshgen.generate("structured", "cube", 8), vem.Problem(1)
    space = vem.C1Space(mesh)
    objects = [mesh, mesh.geometry, mesh.faces, meshgen.unit_cube(), problem, space]
    objects += [vem.C0Space(mesh), vem.Condition("free"), vem.Function(abs)]
    solution, mixture = vem.solve(problem, space, check=False), vem.CahnHilliard(initial="x")
    objects += [solution, solution.estimate(), solution.along([0, 0, 0], [1, 1, 1], 2)]
    objects += [vem.assemble(problem, space), vem.Load([0, 0, 0], 1), vem.Support([0, 0, 0])]
    objects += [vem.modes(problem, space, 1, check=False), mixture]
    objects += [vem.evolve(mixture, space, 1e-6, check=False)]
    names = {
        f"{package.__name__}.{name}": parameters(getattr(package, name))
        for package in (meshgen, vem)
        for name in package.__all__
    }
    for instance in objects:
        for member in dir(instance):
            if not member.startswith("_"):
                value = getattr(instance, member)
                method = parameters(value) if inspect.isroutine(value) else None
                names[f"{type(instance).__name__}.{member}"] = method
    return names


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
