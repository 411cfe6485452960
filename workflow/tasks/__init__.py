"""What a job computes on one mesh."""
