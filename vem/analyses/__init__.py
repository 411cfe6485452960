"""What is asked of a model. Each analysis is one folder, with its notices, files and pictures.

Its `section` holds what it adds to the problem file. No analysis imports a model.
"""
