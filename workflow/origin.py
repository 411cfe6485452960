"""The commit that this code is from. It imports only the standard library, for a build's sake."""

import json
import subprocess
from pathlib import Path
from typing import Any

STAMP = "workflow/origin.json"  # which a build leaves in the package


def origin(root: Path) -> dict[str, Any]:
    """The `commit` of the project at `root`, and whether a file that git tracks has `changed`.

    Both are None for a copy that has neither a repository nor a stamp.
    """
    if (root / STAMP).is_file():
        return json.loads((root / STAMP).read_text(encoding="utf-8"))
    # Without its own .git, git would answer for whichever repository happens to lie above.
    if (root / ".git").exists():
        try:
            commit = _git(root, "rev-parse", "HEAD")
            changes = _git(root, "status", "--porcelain", "--untracked-files=no")
        except (OSError, subprocess.CalledProcessError):
            pass
        else:
            return {"commit": commit, "changed": bool(changes)}
    return {"commit": None, "changed": None}


def _git(root: Path, *words: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(root), *words]
    return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
