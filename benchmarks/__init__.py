"""Benchmarks, run by `make bench`. They report ratios from one run, and are never tests."""
