"""One visitor's state. Nothing that holds their data is cached anywhere else."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from crtcore.design.settings import ClusterSettings
from crtcore.trial import Trial

T = TypeVar("T")


@dataclass
class Session:
    """`drafts` keeps what was entered on each page, and `results` the latest result of each computation."""

    trial: Trial = field(default_factory=Trial)
    drafts: dict[str, Any] = field(default_factory=dict)
    results: dict[str, tuple[object, Any]] = field(default_factory=dict)
    epoch: int = 0


def state() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return st.session_state["session"]


def trial() -> Trial:
    return state().trial


def update(changed: Trial) -> None:
    state().trial = changed


def start_afresh(opened: Trial) -> None:
    st.session_state["session"] = Session(opened, epoch=state().epoch + 1)


def reset_widgets(*drafts: str) -> None:
    """Forget these drafts, and make every widget show its default again."""
    for name in drafts:
        state().drafts.pop(name, None)
    state().epoch += 1


def forget_design() -> None:
    """Drop the choices that name a site's columns or lie in its plane, when that site is replaced."""
    drafts = state().drafts
    if settings := drafts.get("clusters"):
        drafts["clusters"] = ClusterSettings(settings.unit_m, settings.gamma)


def key(name: str) -> str:
    """A widget key that `reset_widgets` retires."""
    return f"{name}-{state().epoch}"


def remember(slot: str, inputs: object, make: Callable[[], T]) -> T:
    """The result of `make`, computed again only when `inputs` change.

    Stages compare by identity and settings by value, so no data is hashed and none can go stale.
    """
    results = state().results
    if slot not in results or results[slot][0] != inputs:
        results.pop(slot, None)
        results[slot] = (inputs, make())
    return results[slot][1]
