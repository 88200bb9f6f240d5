"""Benchmarks. docs/benchmarks.md gives the methods and the figures."""
