"""Work on threads, a bounded number at once, with the rest in line."""

import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

from crtcore.errors import CrtError

T = TypeVar("T")


class Cancelled(CrtError):
    def __init__(self) -> None:
        super().__init__("This was cancelled. Start it again to see its result.")


class Progress:
    """What running work and its page tell each other."""

    def __init__(self) -> None:
        self.fraction: float | None = None
        self.partial: Any = None
        self.cancelled = threading.Event()

    def report(self, fraction: float | None, partial: Any = None) -> None:
        """Called by the work, which ends here if it is no longer wanted."""
        if self.cancelled.is_set():
            raise Cancelled
        self.fraction, self.partial = fraction, partial


class Job(Generic[T]):
    """A piece of work and what came of it. `place` is its number in line while every place is taken, or else 0."""

    def __init__(self, work: Callable[[Progress], T], topic: object, withdraw: Callable[["Job[T]"], None]) -> None:
        self.progress, self.began, self.done = Progress(), time.monotonic(), threading.Event()
        self.topic, self.place = topic, 0
        self.error: Exception | None = None
        self._value: T | None = None
        self._work: Callable[[Progress], T] | None = work
        self._withdraw = withdraw

    def result(self) -> T:
        self.done.wait()
        if self.error:
            # A failure that is shown again and again would otherwise collect the frames of every page that shows it.
            raise self.error.with_traceback(None) if isinstance(self.error, CrtError) else self.error
        return cast(T, self._value)

    def cancel(self) -> None:
        """Work that is already running keeps its place until it ends or next reports its progress."""
        self.progress.cancelled.set()
        self._withdraw(self)

    def run(self) -> None:
        work, self._work = self._work, None
        assert work
        try:
            self.progress.report(None)
            self._value = work(self.progress)
        except Exception as error:
            _clear_frames(error)
            self.error = error
        except BaseException as error:
            # A panic in a library written in Rust is no Exception, and a page would not catch it.
            self.error = RuntimeError()
            self.error.__cause__ = error
        self.progress.partial = None


def _clear_frames(error: BaseException | None) -> None:
    """A traceback holds the variables of the work that failed."""
    while error:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__


class Queue:
    """First come, first served, except that two jobs on one topic never run at once.

    So a visitor who keeps changing a setting takes one place, however many abandoned jobs they leave behind.
    """

    def __init__(self, places: Callable[[], int]) -> None:
        self._places = places
        self._waiting: list[Job[Any]] = []
        self._running: list[Job[Any]] = []
        self._lock = threading.Lock()

    def submit(self, work: Callable[[Progress], T], topic: object = None, *, first: bool = False) -> Job[T]:
        job = Job(work, topic, self._withdraw)
        with self._lock:
            self._waiting.insert(0 if first else len(self._waiting), job)
            self._advance()
        return job

    def _withdraw(self, job: Job[Any]) -> None:
        with self._lock:
            if job not in self._waiting:
                return
            self._waiting.remove(job)
            self._advance()
        job.place = 0
        job.run()
        job.done.set()

    def _advance(self) -> None:
        for job in list(self._waiting):
            topics = [other.topic for other in self._running if other.topic is not None]
            if len(self._running) < self._places() and job.topic not in topics:
                self._waiting.remove(job)
                self._running.append(job)
                job.place, job.began = 0, time.monotonic()
                threading.Thread(target=self._run, args=(job,), daemon=True).start()
        full = len(self._running) >= self._places()
        for place, job in enumerate(self._waiting, 1):
            job.place = place if full else 0

    def _run(self, job: Job[Any]) -> None:
        job.run()
        with self._lock:
            self._running.remove(job)
            self._advance()
        job.done.set()
