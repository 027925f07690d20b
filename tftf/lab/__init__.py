"""Training, the paper's experiments and the benchmarks. They measure the docs' numbers."""
