"""Steps in time for any equations F(t, x, ẋ) = 0: the start, the formula, and its equations."""
