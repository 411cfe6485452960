"""The language of a user's equation: from text to tensors of SymPy expressions, and to arrays.

Importing any of this imports SymPy.
"""
