"""The four effects, and among whom a design can estimate each."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from crtcore.arrays import Floats

Effect = Literal["direct", "indirect", "total", "overall"]
Estimator = Literal["well_surrounded", "difference_in_means", "fried_egg"]

# A unit's state is one of these three. The ineligible are never treated.
UNTREATED, TREATED, INELIGIBLE = range(3)


@dataclass(frozen=True)
class Group:
    """The units of an arm that are treated, untreated, or (None) either."""

    arm: int
    treated: bool | None

    def weights(self, p1: float, p0: float) -> Floats:
        """For each state, 1 ÷ P(own treatment | arm); 0 where it is outside the group or cannot occur."""
        share = p1 if self.arm else p0
        chance = {None: (1.0, 1.0, 1.0), True: (0.0, share, 0.0), False: (1 - share, 0.0, 1.0)}[self.treated]
        return np.array([1 / value if value else 0.0 for value in chance])


GROUPS: dict[Effect, tuple[Group, Group]] = {
    "direct": (Group(1, True), Group(1, False)),
    "indirect": (Group(1, False), Group(0, False)),
    "total": (Group(1, True), Group(0, False)),
    "overall": (Group(1, None), Group(0, None)),
}
EFFECT_MEANINGS: dict[Effect, str] = {
    "direct": "What being treated does for a household itself: treated against untreated, within arm 1.",
    "indirect": "What treated neighbours do for an untreated household: the untreated in arm 1 against those in arm 0.",
    "total": "What being treated among treated neighbours does: the treated in arm 1 against the untreated in arm 0.",
    "overall": "What the programme does for everyone: all of arm 1 against all of arm 0.",
}
ESTIMATOR_NAMES: dict[Estimator, str] = {
    "well_surrounded": "Well surrounded",
    "difference_in_means": "Difference in means",
    "fried_egg": "Fried egg",
}
ESTIMATOR_MEANINGS = (
    "Well surrounded is the main estimate: it sets aside households near the other arm and reweights the rest. "
    "The difference in means uses every household, so spillover can bias it. The fried egg keeps only the middles of "
    "clusters, which may not be typical."
)


def comparable_states(effect: Effect, p1: float, p0: float) -> np.ndarray:
    """The states of units that could have fallen into either group. Others are in neither mean."""
    first, second = (group.weights(p1, p0) > 0 for group in GROUPS[effect])
    eligible = first[:INELIGIBLE].any() and second[:INELIGIBLE].any()
    return np.array([eligible, eligible, first[INELIGIBLE] and second[INELIGIBLE]])


def why_not_identified(effect: Effect, p1: float, p0: float) -> str | None:
    """Why the design cannot estimate this effect among eligible units, if it cannot."""
    for group in GROUPS[effect]:
        if not group.weights(p1, p0)[:INELIGIBLE].any():
            who, missing = ("No one", "treated") if group.treated else ("Everyone eligible", "untreated")
            share = p1 if group.arm else p0
            return f"{who} in arm {group.arm} is treated (p{group.arm} = {share:g}), so it has no {missing} group."
    return None
