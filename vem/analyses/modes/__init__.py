"""Vibration and buckling: the lowest eigenpairs of a model's operator."""
