"""Algebra only: linear systems, eigenvalues, and the acceleration of a fixed-point iteration."""
