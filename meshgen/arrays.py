"""Where the pickled meshes of release 229f4fc look for their rows."""

from .tools.arrays import Ragged

__all__ = ["Ragged"]
