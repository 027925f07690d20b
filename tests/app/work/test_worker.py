from functools import partial
from itertools import repeat

import pytest
import torch

import tftf
from tftf import TFTFError
from tftf.app.work.tasks import compute
from tftf.app.work.worker import Worker
from tftf.problems.links import Request
from tftf.sampler.core.stopping import Stopped
from tftf.sampler.runs.reader import read_run


@pytest.fixture(scope="module")
def worker():
    yield (started := Worker())
    started.start().kill()


def do(worker, problem, wanted=lambda: True, **changes):
    target = problem.parse_target(problem.default_target)
    request = Request(problem, target, problem.settings(**changes))
    return read_run([*worker.do(partial(compute, request, True), wanted)][-1])


def test_it_gives_the_librarys_run_on_the_chosen_model(worker):
    plain = tftf.load_problem("cifar10", "cpu", model="plain")
    run = do(worker, plain, particles=2, steps=4)
    torch.testing.assert_close(run.samples, plain.sample(None, run.settings).samples)
    assert run.model == "plain"


def test_a_run_can_be_stopped_refused_or_killed_and_the_next_one_is_whole(worker, toy):
    with pytest.raises(Stopped):  # D-Flow yields no step for minutes
        do(worker, toy, lambda: False, method="dflow", steps=2000, iterations=500)
    with pytest.raises(TFTFError, match="blew up"):
        do(worker, toy, method="flowchef", beta=1000, steps=64)
    with pytest.raises(TFTFError, match="process has ended"):
        do(worker, toy, lambda: not worker.process.kill(), steps=20_000)
    assert do(worker, toy, seed=5).settings.seed == 5


def test_work_that_never_asks_whether_it_is_wanted_ends_with_its_process(worker, toy):
    never_ending = partial(next, filter(None, repeat(0)))  # takes `wanted` for its default
    with pytest.raises(TFTFError, match="process has ended"):
        next(worker.do(never_ending, lambda: False, deaf=True))
    assert do(worker, toy, seed=5).settings.seed == 5


def test_a_users_functions_stay_in_this_process(toy):
    calls, unused = [], Worker()
    own = tftf.own_problem(lambda x, t: calls.append(t) or 0 * x, lambda x: -(x[:, 0] ** 2), 3)
    assert (do(unused, own, steps=4).calls.velocity > 0, unused.process) == (True, None)
    assert calls
