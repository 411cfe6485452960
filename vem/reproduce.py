"""Start the paper's pipeline, from a checkout or from an installed package."""

import json
import os
import sys
from pathlib import Path
from typing import NoReturn

from meshgen import InputError


def pipeline() -> Path:
    """The folder of the Snakefile: inside an installed package, or above a checked-out one."""
    package = Path(__file__).resolve().parent
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parent


def reproduce(directory: Path, quick: bool, configs: list[Path], arguments: list[str]) -> NoReturn:
    """Become Snakemake, so that its signals and its exit status are the command's own."""
    root = pipeline()
    for config in configs:
        if not config.is_file():
            raise InputError(f"{config}: no such file")
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{directory}: cannot be made: {error.strerror}") from None
    includes = ["quick"] * quick + [str(config.resolve()) for config in configs]
    if includes:
        # Snakemake keeps only the last --config, so join the user's if there is one.
        if not (flags := [i for i, word in enumerate(arguments) if word in ("--config", "-C")]):
            flags, arguments = [len(arguments)], [*arguments, "--config"]
        arguments.insert(flags[-1] + 1, f"include={json.dumps(includes)}")
    place = [f"--snakefile={root / 'Snakefile'}", f"--directory={directory.resolve()}"]
    os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *place, *arguments])
