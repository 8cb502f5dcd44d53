"""Declaring how the trial is randomized."""

from typing import Any

import streamlit as st

from crtcore.errors import CrtError
from crtcore.randomization.mechanism import yes_means_eligible
from crtcore.randomization.scheme import PRESETS, Eligibility, Scheme
from crtcore.reading.site import Roster, Site
from crtui import session, widgets

_CUSTOM = "Custom"
_PURPOSES = (
    "Everyone or no one in a cluster is treated.",
    "Also shows the benefit to untreated neighbours.",
    "Some are treated in every cluster.",
    "Set the three shares yourself.",
)


def saturations(current: Scheme) -> tuple[float, float, float]:
    """q, p1 and p0, from a preset or typed."""
    names = [*PRESETS, _CUSTOM]
    shares = current.q, current.p1, current.p0
    start = next((name for name, preset in PRESETS.items() if preset == shares), _CUSTOM)
    name = st.radio(
        "Kind of trial",
        names,
        names.index(start),
        captions=_PURPOSES,
        key=session.key("preset"),
        horizontal=True,
    )
    return share_inputs(shares if name in (start, _CUSTOM) else PRESETS[name], name)


def share_inputs(shares: tuple[float, float, float], name: str, **more: Any) -> tuple[float, float, float]:
    labels = ("Share of clusters in arm 1 (q)", "Share treated in arm 1 (p1)", "Share treated in arm 0 (p0)")
    typed = []
    for place, label, share in zip(st.columns(3), labels, shares, strict=True):
        with place:
            typed.append(round(widgets.number(label, float(share), f"{name}-{label}", 0.0, 1.0, 0.05, **more), 9))
    return typed[0], typed[1], typed[2]


def eligibility(site: Roster, current: Eligibility | None, name: str, **more: Any) -> Eligibility | None:
    column = widgets.column(
        "Who can be treated",
        list(site.columns),
        current.column if current else None,
        f"{name}-eligible",
        "Every household",
        help="Choose a column that marks eligible households. The others still count for clusters and outcomes.",
        **more,
    )
    if not column:
        return None
    values = sorted(site.column(column).unique())[:200]
    if current is None or current.column != column:
        try:
            current = yes_means_eligible(site, column)
        except CrtError:
            current = Eligibility(column, ())
    return Eligibility(
        column,
        widgets.several("Values that mean eligible", values, current.values, f"{name}-eligible-{column}", **more),
    )


def scheme_of(site: Site) -> Scheme:
    drafts = session.state().drafts
    current = drafts.get("scheme", Scheme())
    q, p1, p0 = saturations(current)
    with st.expander("More options: eligibility"):
        eligible = eligibility(site, current.eligibility, "scheme")
    drafts["scheme"] = Scheme("independent", q, p1, p0, eligible)
    return drafts["scheme"]
