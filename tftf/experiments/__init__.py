"""The paper's experiments and the benchmarks: every figure in the docs is measured here."""
