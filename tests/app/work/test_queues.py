import asyncio
import json
import threading
import time

import pytest

from tests.app.ui.loops import run_apart
from tftf import TFTFError
from tftf.app.ui.visitors import Visitors, numbered
from tftf.app.work import queues
from tftf.views.player.messages import status


class Queue(queues.Queue):
    def relay(self, request, wanted, work, cost=0.1, **more):
        return numbered(request, super().relay(wanted, work, cost, **more))


async def messages_of(chunks):
    decoded = [json.loads(text) async for text in chunks]
    assert [chunk["number"] for chunk in decoded] == list(range(len(decoded)))
    return [message for chunk in decoded for message in chunk["messages"]]


def test_only_a_visitors_newest_request_is_wanted_whatever_the_order_of_arrival():
    visitors = Visitors()
    first, third, second = (visitors.ask("a", number) for number in (1, 3, 2))
    other = visitors.ask("b", 1)
    assert (first(), second(), third(), other()) == (False, False, True, True)
    visitors.ask("a", 99)
    assert (third(), other()) == (False, True)


def test_work_ends_when_nobody_listens_and_the_queue_goes_on():
    ended = threading.Event()

    def endless(wanted):
        while wanted():
            ended.wait(0.002)
            yield status("running")
        ended.set()

    async def visit():
        queue = Queue()
        chunks = queue.relay(1, lambda: True, endless)
        await anext(chunks)
        await chunks.aclose()
        return await messages_of(queue.relay(2, lambda: True, lambda _: iter([{"result": 1}])))

    assert run_apart(visit()) == [{"result": 1}]
    assert ended.is_set()


@pytest.mark.slow
def test_a_waiting_run_shows_its_place_and_never_starts_once_stopped():
    release, started, visitors = threading.Event(), [], Visitors()

    def blocking(_):
        yield status("running")
        release.wait(30)

    async def visit():
        queue = Queue()
        first = queue.relay(1, lambda: True, blocking)
        await anext(first)
        second = queue.relay(1, visitors.ask("b", 1), lambda _: started.append(1) or iter([]))
        waiting = await anext(second)
        visitors.ask("b", 2)
        rest = [text async for text in second]
        release.set()
        await first.aclose()
        return waiting, rest

    waiting, (stopped,) = run_apart(visit())
    assert "number 1 in the queue" in waiting
    assert '"stopped"' in stopped
    assert not started


def test_a_mistake_is_shown_and_a_crash_is_kept_from_the_visitor(caplog):
    def shown(error):
        def fail(_):
            raise error

        (message,) = run_apart(messages_of(Queue().relay(1, lambda: True, fail)))
        return message["status"]["text"]

    assert shown(TFTFError("Use fewer.")) == "Use fewer."
    assert "secret" not in shown(KeyError("secret"))
    assert "secret" in caplog.text


def test_a_full_queue_refuses_at_once(monkeypatch):
    monkeypatch.setenv("TFTF_MAX_WAITING", "1")
    release = threading.Event()

    def blocking(_):
        yield status("running")
        release.wait(30)

    async def visit():
        queue = Queue()
        first, second, third = (queue.relay(1, lambda: True, blocking) for _ in range(3))
        await anext(first)
        await anext(second)
        (refusal,) = await messages_of(third)
        release.set()
        return refusal["status"]["text"]

    assert "limit of 1 waiting runs" in run_apart(visit())


def test_one_visitors_many_requests_neither_fill_the_queue_nor_go_first(monkeypatch):
    monkeypatch.setenv("TFTF_MAX_WAITING", "3")
    release, order = threading.Event(), []

    def relay(queue, visitor, seconds):
        def work(_):
            order.append(visitor)
            yield status("running")
            release.wait(30)

        return queue.relay(1, lambda: True, work, cost=seconds, visitor=visitor)

    async def visit():
        queue = Queue()
        streams = [relay(queue, *each) for each in [*[("a", 600)] * 5, ("b", 240), ("c", 1)]]
        told = [json.loads(await anext(each))["messages"][0]["status"]["text"] for each in streams]
        release.set()

        async def drain(stream):
            return [text async for text in stream]

        await asyncio.gather(*map(drain, streams))
        return told

    *_, refused, second, third = run_apart(visit())
    assert "limit of 3" in refused
    assert second == "Waiting: number 1 in the queue, about 10 minutes."
    assert third == "Waiting: number 1 in the queue, about 10 minutes."
    assert "".join(order) == "acbaaa"


def test_cheap_work_goes_first_until_the_costly_one_is_due(monkeypatch):
    now, order, release = [0.0], [], threading.Event()
    monkeypatch.setattr(queues, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    queue = queues.Queue()
    queue._join(lambda: True, lambda: release.wait(30), 0.01, None)
    arrivals = {"face": (0, 6), "digit": (1, 1), "later digit": (400, 1), "last digit": (501, 1)}
    for name, (now[0], cost) in arrivals.items():
        last = queue._join(lambda: True, lambda name=name: order.append(name), cost, None)
    release.set()
    last.job.result(30)
    assert order == ["digit", "later digit", "face", "last digit"]


@pytest.mark.parametrize(
    ("spent", "progress", "left"), [(0, 0, 20), (5, 0, 15), (30, 0, 3), (30, 0.25, 90)]
)
def test_the_time_left_follows_the_cost_and_then_the_progress(spent, progress, left):
    ticket = queues.Ticket(bool, bool, 10, None, 0, started=time.monotonic() - spent)
    ticket.progress = progress
    assert ticket.seconds_left(slowness=2) == pytest.approx(left, rel=0.05)


@pytest.mark.slow
def test_long_work_tells_the_time_left_even_while_it_yields_nothing():
    release = threading.Event()

    async def visit():
        async for text in Queue().relay(1, lambda: True, lambda _: [{"x": release.wait(30)}], 600):
            if "left" in text:
                release.set()
                return json.loads(text)["messages"][0]["status"]["text"]
        return ""

    assert run_apart(visit()) == "Computing… about 10 minutes left."
