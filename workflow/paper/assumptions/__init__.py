"""What the paper leaves open, and its claims under other readings of that."""
