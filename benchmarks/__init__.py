"""The product and its baselines, side by side: `python -m benchmarks --help`."""
