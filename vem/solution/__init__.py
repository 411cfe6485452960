"""The discrete function, its errors and its pictures."""
