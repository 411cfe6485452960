"""The problem file: read it, check it, and build the mesh, the problem and the space."""
