"""Kirchhoff's thin plate, as an energy on the general forms."""
