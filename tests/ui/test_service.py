import asyncio
import threading
import time

import pytest
import torch

from tests.ui.loops import run_apart
from tftf import TFTFError
from tftf.core.stopping import Stopped
from tftf.links import Request
from tftf.player import worker as worker_module
from tftf.player.worker import ToyWorker
from tftf.problems import load_problem
from tftf.runs.reader import read_run
from tftf.ui import preparation
from tftf.ui import service as module
from tftf.ui.service import Service
from tftf.ui.shelf import Played, Shelf
from tftf.ui.zerogpu import seconds_to_book

PROBLEMS = {name: load_problem(name, "cpu") for name in ("toy", "mnist")}


def request(name, **changes):
    problem = PROBLEMS[name]
    target = problem.parse_target(problem.default_target)
    return Request(problem, target, problem.settings(**{"steps": 4} | changes))


def obtain(service, *requests):
    async def together():
        return await asyncio.gather(
            *(service.obtain(each, lambda: True, None) for each in requests)
        )

    return run_apart(together())


def test_the_same_request_from_many_is_computed_once(monkeypatch):
    computed, play = [], worker_module.play
    monkeypatch.setattr(
        worker_module, "play", lambda *given: computed.append(given[0]) or play(*given)
    )
    requests = [request("toy", seed=seed % 2) for seed in range(10)]
    runs = [read_run(each.run_file) for each in obtain(Service(PROBLEMS), *requests)]
    assert [run.settings for run in runs] == [each.settings for each in requests]
    assert computed == requests[:2]


def test_the_shelf_drops_what_was_used_least_lately_and_never_outgrows_its_size():
    shelf = Shelf(25)
    for key, size in (("a", 10), ("b", 10), ("c", 10), ("huge", 26)):
        shelf.get("a")
        shelf.put(key, Played(b"", bytes(size)))
    assert [key for key in ("a", "b", "c", "huge") if shelf.get(key)] == ["a", "c"]


@pytest.mark.parametrize(
    ("quick", "others"),
    [
        (request("toy"), [request("mnist", particles=1), request("toy", steps=400, particles=1)]),
        (request("mnist", particles=1), [request("mnist", particles=1, steps=2000)]),
    ],
)
def test_a_quick_run_waits_for_no_longer_kind(quick, others, monkeypatch):
    release, play = threading.Event(), worker_module.play

    def held(asked, *more):
        assert asked == quick or release.wait(60)
        return play(quick, *more)

    async def visit():
        service = Service(PROBLEMS)
        waiting = [asyncio.create_task(service.obtain(each, lambda: True, None)) for each in others]
        await asyncio.sleep(0)
        await service.obtain(quick, lambda: True, None)
        assert not any(task.done() for task in waiting)
        release.set()
        await asyncio.gather(*waiting)

    monkeypatch.setattr(worker_module, "play", held)
    run_apart(visit())


def test_a_crowd_moves_the_toy_to_a_process_that_gives_the_same_runs_and_may_die(monkeypatch):
    service, play = Service(PROBLEMS), worker_module.play
    obtain(service, *(request("toy", seed=seed) for seed in range(4)))
    deadline = time.monotonic() + 120
    while not service.workers[service.quick].ready and time.monotonic() < deadline:
        time.sleep(0.1)
    asked = request("toy", seed=9)
    monkeypatch.setattr(worker_module, "play", None)
    run = read_run(obtain(service, asked)[0].run_file)
    torch.testing.assert_close(run.samples, asked.problem.sample(None, asked.settings).samples)
    monkeypatch.setattr(worker_module, "play", play)
    service.workers[service.quick]._process.kill()
    assert read_run(obtain(service, request("toy", seed=10))[0].run_file).settings.seed == 10


def test_images_leave_a_core_to_the_toy_and_to_a_local_browser(monkeypatch):
    monkeypatch.setattr(module.torch, "get_num_threads", lambda: 2)
    service = Service(PROBLEMS)
    assert [service.cores_for_images(host) for host in (None, "127.0.0.1")] == [2, 1]
    monkeypatch.setattr(type(service.quick), "in_use", True)
    assert service.cores_for_images(None) == 1


def test_a_workers_run_can_be_stopped_or_refused_and_the_next_one_is_whole():
    (worker := ToyWorker()).start(wait=True)
    with pytest.raises(Stopped):
        list(worker.do("run", request("toy", steps=2000, particles=5000), lambda: False))
    with pytest.raises(TFTFError, match="blew up"):
        list(worker.do("run", request("toy", method="flowchef", beta=1000, steps=64), lambda: True))
    *_, file = worker.do("run", request("toy", seed=5), lambda: True)
    assert read_run(file).settings.seed == 5
    worker._process.kill()


def test_more_particles_book_more_of_the_gpu():
    few, many = (seconds_to_book(request("mnist", steps=200, particles=k)) for k in (16, 2000))
    assert 15 < few < many / 3


def test_favourites_give_way_to_a_visitor_and_then_outlast_the_shelf(monkeypatch):
    favourite, asked = request("mnist", particles=2), request("mnist", particles=1)
    begun, computed, play = threading.Event(), [], worker_module.play

    def watched(request, wanted, keep):
        computed.append(request)
        while len(computed) == 1 and wanted():
            begun.set()
            time.sleep(0.01)
        return play(request, wanted, keep)

    async def visit():
        service = Service(PROBLEMS)
        service.shelf = Shelf(1)
        preparing = asyncio.create_task(preparation.Preparation(service, []).prepare())
        await asyncio.to_thread(begun.wait, 60)
        await service.obtain(asked, lambda: True, None)
        await preparing
        return [batch async for batch in service.relay(favourite, lambda: True, None)]

    monkeypatch.setenv("TFTF_PREPARE", "on")
    monkeypatch.setattr(preparation, "favourites", lambda *_: [favourite])
    monkeypatch.setattr(worker_module, "play", watched)
    (at_once,) = run_apart(visit())
    assert "result" in at_once[-1]
    assert computed == [favourite, asked, favourite]


def test_a_toy_run_that_was_only_shown_is_computed_again_for_its_file(monkeypatch):
    async def shown(service):
        return [batch async for batch in service.relay(request("toy"), lambda: True, None)]

    monkeypatch.setattr(module, "CROWD", 0)
    monkeypatch.setattr(ToyWorker, "start", lambda _: None)
    service = Service(PROBLEMS)
    assert "result" in run_apart(shown(service))[-1][-1]
    assert not service.shelf.get(request("toy").link).run_file
    assert read_run(obtain(service, request("toy"))[0].run_file).settings == request("toy").settings
