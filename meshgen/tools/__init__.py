"""Tools that know nothing of meshes, and that `vem` shares."""
