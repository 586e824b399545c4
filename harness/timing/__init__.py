"""Benchmarks of speed. Each compares things measured in the same run."""
