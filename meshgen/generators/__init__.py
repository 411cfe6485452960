"""Convex domains, and the four families of meshes on them."""
