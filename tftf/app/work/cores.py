"""How many cores a server may use."""

import os

import loky
import torch

from tftf.sampler.core.fields import Real


def usable_cores() -> int:
    """Torch counts the machine's. A container may have a quota, and a Space names its own."""
    cores = min(torch.get_num_threads(), loky.cpu_count())
    if named := os.environ.get("CPU_CORES"):
        cores = min(cores, int(Real(1e6).check("CPU_CORES", named)))
    return max(1, cores)
