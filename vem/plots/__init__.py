"""Pictures of discrete functions. Matplotlib is slow to import, so `checks` does without it."""
