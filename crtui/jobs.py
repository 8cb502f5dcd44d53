"""Long computations, which run beside the page and outlive its reruns. Heavy ones wait their turn."""

import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, Generic, TypeVar

import streamlit as st

from crtcore.errors import CrtError
from crtui import session
from crtui.environment import MAX_JOBS

T = TypeVar("T")
HEAVY_ROWS = 100_000


class _Cancelled(Exception):
    pass


class Queue:
    """First come, first served, with `places` running at once."""

    def __init__(self, places: int) -> None:
        self._places = places
        self._line: list[Progress] = []
        self._changed = threading.Condition()

    def ahead_of(self, job: "Progress") -> int:
        """How many jobs must end before this one starts."""
        with self._changed:
            return max(0, self._line.index(job) - self._places + 1) if job in self._line else 0

    def enter(self, job: "Progress") -> None:
        with self._changed:
            self._line.append(job)
            while self.ahead_of(job) and not job.cancelled.is_set():
                self._changed.wait(0.2)

    def leave(self, job: "Progress") -> None:
        with self._changed:
            self._line.remove(job)
            self._changed.notify_all()


class Progress:
    """What running work and its page tell each other."""

    def __init__(self) -> None:
        self.fraction: float | None = None
        self.partial: Any = None
        self.cancelled = threading.Event()

    def report(self, fraction: float | None, partial: Any = None) -> None:
        """Called by the work, which ends here if it is no longer wanted."""
        if self.cancelled.is_set():
            raise _Cancelled
        self.fraction, self.partial = fraction, partial


_HEAVY = Queue(MAX_JOBS)
_LIGHT = Queue(4 * MAX_JOBS)


class Job(Generic[T]):
    """Work on a thread of its own. It is cancelled when its session drops it or ends."""

    def __init__(self, work: Callable[[Progress], T], *, heavy: bool) -> None:
        queue = _HEAVY if heavy else _LIGHT
        self.progress, self.queue, self.began = Progress(), queue, time.monotonic()
        self.outcome: Future[T] = Future()
        weakref.finalize(self, self.progress.cancelled.set)
        threading.Thread(target=_run, args=(work, self.progress, queue, self.outcome), daemon=True).start()

    def result(self) -> T:
        return self.outcome.result()

    def show(self, label: str) -> None:
        if ahead := self.queue.ahead_of(self.progress):
            st.info(
                f"The server is busy. You are number {ahead} in the queue; this starts by itself.",
                icon=":material/hourglass_top:",
            )
        elif self.progress.fraction is None:
            st.info(f"{label}… {time.monotonic() - self.began:.0f} s", icon="spinner")
        else:
            st.progress(self.progress.fraction, f"{label}… {self.progress.fraction:.0%}")


def _run(work: Callable[[Progress], T], progress: Progress, queue: Queue, outcome: Future[T]) -> None:
    queue.enter(progress)
    try:
        progress.report(None)
        outcome.set_result(work(progress))
    except _Cancelled:
        outcome.set_exception(CrtError("This was cancelled. Start it again to see its result."))
    except Exception as error:
        outcome.set_exception(error)
    finally:
        queue.leave(progress)


def compute(slot: str, inputs: object, label: str, work: Callable[[], T], *, rows: int) -> T:
    """Like `session.remember`, showing progress in place of the rest of the page while the work lasts."""
    return follow(slot, inputs, label, lambda _: work(), heavy=rows > HEAVY_ROWS)


def follow(slot: str, inputs: object, label: str, work: Callable[[Progress], T], *, heavy: bool) -> T:
    """`compute`, for work that reports how far it has come."""
    job = session.remember(slot, inputs, lambda: Job(work, heavy=heavy))
    if not wait([job.outcome], 0.25).done:
        notice = st.empty()
        while not job.outcome.done():
            with notice:
                job.show(label)
            wait([job.outcome], 0.3)
        # Without the notice every element is where it will stay, so the map is not drawn twice.
        st.rerun()
    return job.result()


def in_turn(work: Callable[[], T], *, rows: int) -> T:
    """Do work that has no page to show progress on, such as making a download, within the same bound."""
    return Job(lambda _: work(), heavy=rows > HEAVY_ROWS).result()


def on_request(
    slot: str, button: str, inputs: object, work: Callable[[Progress], T], show_partial: Callable[[Any], None]
) -> T | None:
    """Work that starts at a click, can be cancelled, and goes on while other pages are open.

    Returns its result once that is ready, and never one for other `inputs`.
    """
    results = session.state().results
    if slot in results and results[slot][0] != inputs:
        results.pop(slot)[1].progress.cancelled.set()
    if slot not in results:
        if st.button(button, type="primary"):
            results[slot] = inputs, Job(work, heavy=True)
            st.rerun()
        return None
    job = results[slot][1]
    if job.outcome.done():
        if job.outcome.exception():
            del results[slot]
        return job.result()
    if st.button("Cancel", key=f"cancel-{slot}"):
        results.pop(slot)[1].progress.cancelled.set()
        st.rerun()

    @st.fragment(run_every=0.7)
    def watch() -> None:
        if job.outcome.done():
            st.rerun()
        job.show("Running")
        if (partial := job.progress.partial) is not None:
            show_partial(partial)

    watch()
    return None
