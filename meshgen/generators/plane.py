"""The door to all that needs Shapely, so that a mesh in space does not wait for its import."""

from typing import TYPE_CHECKING

from ..tools.lazy import on_first_use

if TYPE_CHECKING:
    from .outline import Outline as Outline, rectangle as rectangle
    from .tiles import Tiles as Tiles, centroids as centroids
    from .triangles import triangle as triangle
    from .trimming import trimmed as trimmed
else:
    __getattr__, __dir__ = on_first_use(__name__)
