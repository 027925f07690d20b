"""Benchmarks: every figure in the docs is measured here."""
