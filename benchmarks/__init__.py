"""Benchmarks, run as python -m benchmarks.NAME. See docs/developing/benchmarks.md."""
