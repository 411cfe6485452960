"""The pipeline: its planning and runtime, the `paper`, our `studies`, and the `benchmarks`."""
