"""The static problem: assemble, and solve once."""
