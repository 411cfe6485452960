"""A run in time: its steps, its saved states, and its series of files."""
