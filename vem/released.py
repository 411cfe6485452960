"""The modules that released pickles name, and where their classes are now."""

# Of release d93e108.
MOVED = {
    "vem.analyses.cahn_hilliard": "vem.analyses.evolution.run",
    "vem.boundary": "vem.constraints",
    "vem.boundary.floating": "vem.constraints.floating",
    "vem.boundary.reactions": "vem.constraints.reactions",
    "vem.boundary.uniqueness": "vem.constraints.motions",
    "vem.data.potential": "vem.models.cahn_hilliard.potential",
    "vem.problem.cahn_hilliard": "vem.models.cahn_hilliard.problem",
    "vem.problem.equation": "vem.models.scalar.equation",
    "vem.problem.statement": "vem.models.scalar.problem",
    "vem.solution.estimate": "vem.estimate.survey",
    "vem.solution.evolution": "vem.analyses.evolution.released",
    "vem.solution.modal": "vem.analyses.modes.result",
    "vem.solution.pieces": "vem.spaces.pieces",
    "vem.solvers.implicit": "vem.analyses.evolution.released",
    "vem.solvers.stepping": "vem.analyses.evolution.released",
}
