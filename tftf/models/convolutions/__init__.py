"""Optional convolutions in C, which are quicker on a CPU than PyTorch's."""
