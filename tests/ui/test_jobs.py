import threading

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from crtcore.errors import CrtError
from crtcore.trial import Trial
from crtui import jobs, session
from crtui.hosting.queue import Cancelled
from tests.sites import scattered, site_at


def page(draw):
    def script(draw):
        from crtui import session
        from crtui.messages import failures_shown

        session.begin()
        with failures_shown():
            draw()

    return AppTest.from_function(script, args=(draw,), default_timeout=60).run()


def endless(progress):
    progress.cancelled.wait(60)
    progress.report(0.5)


@pytest.mark.parametrize(("error", "tries"), [(CrtError("Mend the file."), 1), (MemoryError(), 2)])
def test_only_a_failure_that_would_come_again_is_remembered(error, tries):
    calls = []

    def fail():
        calls.append(None)
        raise error

    app = page(lambda: jobs.compute("slot", 1, "Working", fail, rows=0)).run()
    assert len(app.error) == 1
    assert len(calls) == tries


def test_a_result_with_no_room_is_refused_and_not_kept(monkeypatch):
    monkeypatch.setenv("CRT_MAX_SESSION_MB", "3")
    app = page(lambda: [jobs.compute(slot, 1, "Working", lambda: np.ones(2**18), rows=0) for slot in "ab"])
    assert "This needs 5 MB" in app.error[0].value
    assert list(app.session_state["session"].results) == ["a"]


@pytest.mark.parametrize("ending", ["inputs", "button", "new trial", "session"])
def test_work_is_cancelled_when_it_is_no_longer_wanted(ending):
    now = {"inputs": 1}

    def draw():
        if now.pop("afresh", False):
            session.start_afresh(Trial())
        jobs.on_request("slot", "Run", now["inputs"], endless, print)

    app = page(draw).button[0].click().run()
    state = app.session_state["session"]
    job = state.results["slot"][1]
    assert not job.progress.cancelled.is_set()
    if ending == "session":
        state.close()
    elif ending == "button":
        app.button[0].click()
    else:
        now.update({"inputs": 2} if ending == "inputs" else {"afresh": True})
    assert app.run().button[0].label == "Run"
    with pytest.raises(Cancelled):
        job.result()


def test_new_inputs_cancel_a_computation():
    def draw():
        started.append(session.remember("slot", 1, lambda: jobs._start("slot", endless, heavy=False)))
        jobs.compute("slot", 2, "Working", list, rows=0)

    started = []
    page(lambda: None if started else draw())
    with pytest.raises(Cancelled):
        started[0].result()


def test_a_download_that_nobody_waits_for_any_longer_is_not_made(monkeypatch):
    monkeypatch.setenv("CRT_MAX_JOBS", "1")
    monkeypatch.setattr(jobs, "_DOWNLOAD_SECONDS", 0)
    gate, made = threading.Event(), []
    jobs._HEAVY.submit(lambda _: gate.wait())
    with pytest.raises(TimeoutError):
        jobs.in_turn(lambda: made.append(None), rows=10**6)
    gate.set()
    jobs._HEAVY.submit(lambda _: None).result()
    assert made == []


def test_results_made_from_a_site_go_with_it():
    def draw():
        old, new = site_at(scattered(10)), site_at(scattered(12))
        session.update(Trial(old))
        for slot, inputs in {"old": (1, Trial(old)), "new": (1, new), "neither": 1}.items():
            session.remember(slot, inputs, list)
        session.update(Trial(new))

    assert list(page(draw).session_state["session"].results) == ["new", "neither"]
