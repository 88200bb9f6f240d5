"""Benchmarks. docs/benchmarks.md give the method and the figures."""
