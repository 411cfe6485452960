"""One measurement in a process of its own: python -m workflow.benchmarks.contestants JSON."""

import json
from importlib import import_module
from typing import Any

from .. import job, machine


def main(name: str, **arguments: Any) -> None:
    """`name` is "module.function", of a module beside this one."""
    module_name, function = name.split(".")
    module = import_module(f"{__package__}.{module_name}")
    if hasattr(module, "prepare"):
        module.prepare()
    result = getattr(module, function)(**arguments)
    print(json.dumps(result | {"MB": machine.peak_memory()}))


if __name__ == "__main__":
    job.start(main)
