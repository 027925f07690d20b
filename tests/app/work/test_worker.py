import os
import subprocess
import sys
import threading
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import repeat
from pathlib import Path

import psutil
import pytest
import torch

import tftf
from tests.app.tabs import page_request
from tftf import TFTFError
from tftf.app.work.cores import usable_cores
from tftf.app.work.tasks import compute
from tftf.app.work.worker import Worker
from tftf.problems import device_thread
from tftf.problems.readings import Readings
from tftf.problems.request import Request
from tftf.sampler.core.stopping import Stopped
from tftf.sampler.runs.reader import read_run


@pytest.fixture(scope="module")
def worker():
    yield (started := Worker())
    started.kill()


def do(worker, problem, wanted=lambda: True, **changes):
    target = problem.parse_target(problem.default_target)
    request = Request(problem, target, problem.settings(**changes))
    return read_run([*worker.do(partial(compute, request, True), wanted)][-1])


def killed(process):
    with suppress(psutil.NoSuchProcess):
        psutil.Process(process).kill()
    return True


@pytest.mark.slow
def test_it_gives_the_librarys_run_on_the_chosen_model(worker):
    plain = tftf.load_problem("cifar10", "cpu", model="plain")
    run = do(worker, plain, particles=2, steps=4)
    torch.testing.assert_close(run.samples, plain.sample(None, run.settings).samples)
    assert run.model == "plain"


@pytest.mark.slow
def test_a_run_can_be_stopped_refused_or_killed_and_the_next_one_is_whole(worker, toy):
    with pytest.raises(Stopped):  # D-Flow yields no step for minutes
        do(worker, toy, lambda: False, method="dflow", steps=2000, iterations=500)
    with pytest.raises(TFTFError, match="blew up"):
        do(worker, toy, method="flowchef", beta=1000, steps=64)
    with pytest.raises(TFTFError, match="process has ended"):
        do(worker, toy, partial(killed, worker.start().submit(os.getpid).result()), steps=20_000)
    assert do(worker, toy, seed=5).settings.seed == 5


@pytest.mark.slow
def test_work_that_never_asks_whether_it_is_wanted_ends_with_its_process(worker, toy):
    never_ending = partial(next, filter(None, repeat(0)))  # takes `wanted` for its default
    with pytest.raises(TFTFError, match="process has ended"):
        next(worker.do(never_ending, lambda: False, killable=True))
    assert do(worker, toy, seed=5).settings.seed == 5


def test_a_users_functions_stay_in_this_process(toy):
    calls, unused = [], Worker()
    own = tftf.own_problem(lambda x, t: calls.append(t) or 0 * x, lambda x: -(x[:, 0] ** 2), 3)
    assert (do(unused, own, steps=4).calls.velocity > 0, unused.executor) == (True, None)
    assert calls


@pytest.mark.slow
def test_a_process_that_was_killed_while_idle_costs_no_run(worker, toy):
    process = psutil.Process(worker.start().submit(os.getpid).result())
    process.kill()
    with suppress(BrokenExecutor):
        worker.executor.submit(int).result()
    assert do(worker, toy, seed=6).settings.seed == 6


def test_an_own_model_on_mps_is_called_from_one_thread(monkeypatch):
    threads = set()

    def velocity(x, t):
        threads.add(threading.get_ident())
        return x * ((2 * t - 1) / (t**2 + (1 - t) ** 2))[:, None]

    def visit(seed):
        return do(Worker(), own, seed=seed, steps=8).settings.seed

    own = tftf.own_problem(velocity, lambda x: -(x[:, 0] ** 2), 3)
    monkeypatch.setattr(device_thread, "_needs_it", lambda _: True)
    page_request(own, Readings(), own.settings()).seconds()
    with ThreadPoolExecutor(3) as queues:
        assert list(queues.map(visit, range(3))) == [0, 1, 2]
    assert len(threads - {threading.get_ident()}) == len(threads) == 1


# It has no main guard, lies apart from the current folder, and imports the package anew as
# Gradio's reloader does. It ends without tidying up, as a killed server would.
HOST = """
import os, sys
from functools import partial
import tftf
from tftf.app.work.tasks import compute
from tftf.app.work.worker import Worker
from tftf.problems.request import Request

print("script", flush=True)
toy, worker = tftf.load_problem("toy"), Worker()
request = Request(toy, toy.parse_target("0, 0"), toy.settings(particles=32, beta=4))  # which warns
for name in [name for name in sys.modules if name.startswith("tftf")]:
    del sys.modules[name]
import tftf.app.work.worker
print(list(worker.do(partial(compute, request, True), lambda: True))[-1][:2].decode(), flush=True)
os._exit(0)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info < (3, 11), reason="Python 3.10 has no PYTHONSAFEPATH.")
def test_it_outlasts_a_hosts_habits_and_not_the_host(tmp_path):
    (script := tmp_path / "app.py").write_text(HOST)
    (folder := tmp_path / "current").mkdir()
    (folder / "random.py").write_text("raise SystemExit('a stray file was imported')")
    environment = os.environ | {"PYTHONPATH": str(Path(tftf.__file__).parents[1])}
    # This returns only when the worker, which shares the pipes, has ended too.
    ended = subprocess.run(
        [sys.executable, script], cwd=folder, env=environment, capture_output=True, timeout=60
    )
    assert (ended.stdout.split(), ended.stderr) == ([b"script", b"PK"], b"")


@pytest.mark.parametrize(("quota", "named", "cores"), [(8, "", 4), (2, "", 2), (8, "3", 3)])
def test_the_cores_are_those_that_the_container_may_use(monkeypatch, quota, named, cores):
    monkeypatch.setattr(torch, "get_num_threads", lambda: 4)
    monkeypatch.setattr("loky.cpu_count", lambda: quota)
    monkeypatch.setenv("CPU_CORES", named)
    assert usable_cores() == cores
