"""The conditions on a mesh: their faces and normals, essential constraints and natural data."""
