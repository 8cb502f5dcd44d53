"""One visitor's state. Nothing that holds their data is cached anywhere else."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar, runtime_checkable

import streamlit as st
from streamlit.runtime.pages_manager import PagesManager

from crtcore.trial import Trial
from crtui.hosting import memory

T = TypeVar("T")
STATE_KEY = "session"


@runtime_checkable
class _Running(Protocol):
    def cancel(self) -> None: ...


@dataclass
class Session:
    """`drafts` keeps what was entered on each page, and `results` the latest result of each computation."""

    trial: Trial = field(default_factory=Trial)
    drafts: dict[str, Any] = field(default_factory=dict)
    results: dict[str, tuple[object, Any]] = field(default_factory=dict)
    epoch: int = 0
    first_epoch: int = 0

    def drop(self, slot: str) -> None:
        """Forget a result, and cancel the work if it is still being made."""
        _, result = self.results.pop(slot, (None, None))
        if isinstance(result, _Running):
            result.cancel()

    def close(self) -> None:
        """Let go of everything, though Streamlit may hold on to this object for a while."""
        for slot in list(self.results):
            self.drop(slot)
        self.drafts.clear()
        self.trial = Trial()


def begin() -> None:
    if STATE_KEY not in st.session_state:
        st.session_state[STATE_KEY] = Session()


def state() -> Session:
    if STATE_KEY not in st.session_state:
        # Until app.py has run once, Streamlit answers a deep link with the bare page, which has no safeguards.
        PagesManager.uses_pages_directory = False
        st.rerun()
    return st.session_state[STATE_KEY]


def trial() -> Trial:
    return state().trial


def update(changed: Trial) -> None:
    """Results made from a site go with it."""
    current = state()
    former, current.trial = current.trial.site, changed
    if former and former is not changed.site:
        for slot, (inputs, _) in list(current.results.items()):
            if any(part is former for part in memory.parts(inputs)):
                current.drop(slot)


def start_afresh(opened: Trial) -> None:
    former = state()
    st.session_state[STATE_KEY] = Session(opened, epoch=former.epoch + 1, first_epoch=former.epoch + 1)
    former.close()


def reset_widgets(*drafts: str) -> None:
    """Forget these drafts, and make the widgets show what the drafts and the trial now hold."""
    for name in drafts:
        state().drafts.pop(name, None)
    state().epoch += 1


def key(name: str, *, lasting: bool = False) -> str:
    """A widget key that `reset_widgets` retires, unless it is `lasting` and ends only with the trial."""
    return f"{name}-{state().first_epoch if lasting else state().epoch}"


def remember(slot: str, inputs: object, make: Callable[[], T]) -> T:
    """The result of `make`, computed again only when `inputs` change.

    Stages compare by identity and settings by value, so no data is hashed and none can go stale.
    """
    current = state()
    results = current.results
    if slot not in results or results[slot][0] != inputs:
        current.drop(slot)
        results[slot] = (inputs, make())
    return results[slot][1]
