"""The `vem` command: one file a subcommand, and the reader of problem files."""

from .command import main

__all__ = ["main"]
