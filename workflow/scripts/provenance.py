"""Record what produced the results: the machine, the versions, the code and the config."""

from typing import Any

from .. import job, machine


def main(config: dict[str, Any], code: dict[str, str], output: str) -> None:
    paper = "https://doi.org/10.1016/j.camwa.2019.06.019"
    record = {"format": 1, "paper": paper, "machine": machine.describe(), "code": code}
    job.write(output, record | {"config": config})


if __name__ == "__main__":
    job.start(main)
