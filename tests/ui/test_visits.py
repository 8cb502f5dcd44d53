import time
from types import SimpleNamespace

from crtui.environment import keep_seconds
from crtui.hosting.visits import CLOSED_TAB_SECONDS, Absent


def visit(name):
    return SimpleNamespace(session=SimpleNamespace(id=name))


def test_a_dropped_connection_outlasts_any_number_of_closed_tabs(monkeypatch):
    monkeypatch.setenv("CRT_KEEP_MINUTES", "30")
    absent, closed = Absent(keep_seconds()), [visit(str(n)) for n in range(500)]
    absent.save(dropped := visit("dropped"))
    for tab in closed:
        absent.closing.add(tab.session.id)
        absent.save(tab)
    now = time.monotonic()
    assert absent.get("dropped") is dropped
    assert absent.overdue(now) == []
    assert absent.overdue(now + CLOSED_TAB_SECONDS + 1) == closed
    assert absent.overdue(now + 30 * 60 + 1) == [dropped, *closed]
