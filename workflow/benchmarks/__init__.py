"""Speed against peers and against itself. Every figure is a ratio from one run."""
