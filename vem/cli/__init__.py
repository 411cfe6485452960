"""The `vem` command: one file a subcommand."""

from .command import main

__all__ = ["main"]
