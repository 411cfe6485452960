"""Stamp a package with its commit, so that the provenance of its results can name it."""

import json
import runpy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Stamp(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root, self.folder = Path(self.root), TemporaryDirectory()
        module = runpy.run_path(str(root / "workflow/origin.py"))
        # An editable install asks git at each run, and a source package has its stamp already.
        if version == "editable" or (root / module["STAMP"]).exists():
            return
        stamp = Path(self.folder.name, "origin.json")
        stamp.write_text(json.dumps(module["origin"](root)), encoding="utf-8")
        pipeline = "vem/pipeline/" if self.target_name == "wheel" else ""
        build_data["force_include"][str(stamp)] = pipeline + module["STAMP"]

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
