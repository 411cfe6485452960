"""Record what produced the results: the commit, the config, the machine and the versions."""

from typing import Any

from .. import configuration, job, machine

PAPER = "https://doi.org/10.1016/j.camwa.2019.06.019"


def name_of(config: dict[str, Any]) -> str:
    """That of the shipped config that it equals, however it was put together."""
    shipped = (n for n in configuration.SHIPPED if configuration.load({"include": n}) == config)
    return next(shipped, "your own")


def main(origin: dict[str, Any], config: dict[str, Any], code: dict[str, str], output: str) -> None:
    """`origin` has the `commit`, and whether the tree was `changed`."""
    record = {"format": 1, "paper": PAPER, **origin, "machine": machine.describe(), "code": code}
    job.write(output, record | {"config_name": name_of(config), "config": config})


if __name__ == "__main__":
    job.start(main)
