"""Mesh files: one module a format."""

from .reading import read
from .vtu_writer import write

__all__ = ["read", "write"]
