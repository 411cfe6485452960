"""Have Snakemake write its report on the finished results."""

import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

from meshgen.tools.files import atomic

from .. import configuration, job


def main(snakefile: str, config: configuration.Config, output: str) -> None:
    with tempfile.TemporaryDirectory() as folder, atomic(output) as temporary:
        # A merged config no longer says what it removed from the paper's, so it stands alone.
        Path(folder, "config.yaml").write_text(
            yaml.safe_dump({"base": "none", **config}, sort_keys=False)
        )
        options = [f"--snakefile={snakefile}", f"--configfile={folder}/config.yaml"]
        command = [sys.executable, "-P", "-m", "snakemake", "contents", *options]
        subprocess.run([*command, f"--report={temporary}"], check=True)


if __name__ == "__main__":
    job.start(main)
