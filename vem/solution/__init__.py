"""The discrete function: its values, its errors and its file."""
