"""Benchmarks. docs/performance.md and docs/variants.md give the method and the figures."""
