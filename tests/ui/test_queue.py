import threading
import weakref

import numpy as np
import pytest

from crtcore.errors import CrtError
from crtui.hosting.queue import Cancelled, Queue


@pytest.fixture
def gate():
    yield (gate := threading.Event())
    gate.set()


def test_jobs_beyond_the_places_wait_and_start_in_order(gate):
    queue, order = Queue(lambda: 1), []
    running = queue.submit(lambda _: gate.wait())
    waiting = [queue.submit(lambda _, name=name: order.append(name)) for name in "abc"]
    download = queue.submit(lambda _: order.append("download"), first=True)
    assert [job.place for job in (running, download, *waiting)] == [0, 1, 2, 3, 4]
    assert order == []
    gate.set()
    waiting[-1].result()
    assert order == ["download", "a", "b", "c"]


def test_every_place_is_used():
    queue, all_running = Queue(lambda: 3), threading.Barrier(3, timeout=60)
    jobs = [queue.submit(lambda _: all_running.wait()) for _ in range(6)]
    assert sorted(job.result() for job in jobs) == [0, 0, 1, 1, 2, 2]


def test_a_cancelled_job_leaves_the_line_and_never_runs(gate):
    queue, ran = Queue(lambda: 1), []
    queue.submit(lambda _: gate.wait())
    dropped, behind = queue.submit(ran.append), queue.submit(lambda _: "done")
    dropped.cancel()
    assert behind.place == 1
    gate.set()
    assert behind.result() == "done"
    assert isinstance(dropped.error, Cancelled)
    assert ran == []


def test_cancelled_work_keeps_its_place_until_it_next_reports(gate):
    queue, started = Queue(lambda: 1), threading.Event()
    job = queue.submit(lambda progress: (started.set(), gate.wait(), progress.report(0.5)))
    behind = queue.submit(lambda _: "done")
    started.wait()
    job.cancel()
    assert behind.place == 1
    gate.set()
    with pytest.raises(Cancelled):
        job.result()
    assert behind.result() == "done"


def test_one_topic_takes_one_place(gate):
    queue = Queue(lambda: 2)
    queue.submit(lambda _: gate.wait(), "mine")
    again = queue.submit(lambda _: gate.is_set(), "mine")
    assert queue.submit(lambda _: "done", "theirs").result() == "done"
    gate.set()
    assert again.result()


def test_a_panic_fails_the_job_and_frees_its_place():
    def panic(_):
        raise BaseException

    queue = Queue(lambda: 1)
    with pytest.raises(RuntimeError):
        queue.submit(panic).result()
    assert queue.submit(lambda _: "done").result() == "done"


def test_a_failure_does_not_hold_the_memory_of_its_work():
    held = []

    def fail(_):
        large = np.zeros(10)
        held.append(weakref.ref(large))
        raise CrtError("No")

    job = Queue(lambda: 1).submit(fail)
    job.done.wait()
    assert isinstance(job.error, CrtError)
    assert held[0]() is None
