"""The jobs of each seed."""

from ... import plan
from ...plan import Run
from ...study import Config

SEEDS = 5


def runs_by_seed(config: Config) -> dict[int, list[Run]]:
    """The paper's examples, on the config's seed and on the next ones."""
    names = plan.of_the_paper(config)
    seeds = range(config["seed"], config["seed"] + SEEDS)
    return {s: [run for name in names for run in plan.runs(config, name, s)] for s in seeds}
