"""Make the present results the baseline."""

import shutil
from pathlib import Path

from meshgen.tools.errors import InputError
from meshgen.tools.files import atomic

from .. import job


def main(files: list[str], baseline: str | None) -> None:
    if not baseline:
        raise InputError("this config has no baseline to update")
    Path(baseline).mkdir(parents=True, exist_ok=True)
    for file in map(Path, files):
        with atomic(Path(baseline, file.name)) as temporary:
            shutil.copyfile(file, temporary)


if __name__ == "__main__":
    job.start(main)
