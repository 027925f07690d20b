"""The app under the real `spaces` package, with what a machine without a GPU lacks stood in for."""

import os
import sys

import spaces.zero
import torch

import tftf
from tftf.app.ui import service

spaces.zero.torch.init = spaces.zero.torch.move = lambda *_, **__: None  # the networks stay here
differentiate, first = torch.autograd.grad, []


def as_beside_a_gpu(*arguments, **options):
    """There, the first backward pass starts threads, and a later fork can make none."""
    first[:] = first or [os.getpid()]
    if first != [os.getpid()]:
        raise RuntimeError("Unable to handle autograd's threading in combination with fork")
    return differentiate(*arguments, **options)


torch.autograd.grad = as_beside_a_gpu
service.USUAL_SECONDS = 0.5  # so that a run of eight digits counts as large
tftf.page().launch("127.0.0.1", int(sys.argv[1]))
