"""What a fitted γ means for the design."""

import math
from dataclasses import dataclass
from typing import Literal

from crtcore import wording
from crtcore.planning.decay.fit import Decay
from crtcore.planning.decay.profile import GAMMAS

Finding = Literal["usable", "unseen", "other_shape", "too_slow", "vague"]
# Stricter than 5%, since γ was chosen to make the spillover look its strongest.
_SEEN = 0.005
_MISFIT = 0.005


@dataclass(frozen=True)
class Advice:
    """`gamma` is the cautious γ̃ on offer, which only a usable finding has."""

    finding: Finding
    headline: str
    reason: str
    gamma: float | None = None

    @property
    def estimated(self) -> bool:
        """Whether the estimate and its interval mean anything."""
        return self.finding not in ("unseen", "other_shape")


def rate_words(gamma: float) -> str:
    """An estimate at an end of the range that was searched may lie beyond it."""
    return f"{gamma:.1f}" + (" or less" if gamma <= GAMMAS[0] else " or more" if gamma >= GAMMAS[-1] else "")


def interval_words(decay: Decay) -> str:
    """Rounded outwards."""
    low = f"{math.floor(round(10 * decay.low, 6)) / 10:.1f}" if math.isfinite(decay.low) else ""
    high = f"{math.ceil(round(10 * decay.high, 6)) / 10:.1f}" if math.isfinite(decay.high) else ""
    return f"{low} to {high}" if low and high else f"{low} or more" if low else f"up to {high}" if high else "any value"


def advise(decay: Decay) -> Advice:
    unit, cannot = wording.length(decay.unit_m), "These data can't tell how fast spillover fades."
    if decay.p_none > _SEEN:
        return Advice(
            "unseen",
            cannot,
            f"They show no clear spillover beyond {unit}. There may be none, or too little for a study of this size "
            "to see. Keep the fading rate at 2. If spillover may reach less far, try a shorter unit of length.",
        )
    if decay.p_shape < _MISFIT:
        return Advice(
            "other_shape",
            cannot,
            f"There is spillover beyond {unit}, but no single rate describes how it fades. It may stay strong for "
            "further than that, so look at the plot and try a longer unit of length. Keep the fading rate at 2.",
        )
    if decay.high < 2:
        return Advice(
            "too_slow",
            "Spillover fades too slowly for this method.",
            "The method needs a fading rate of 2 or more, and the whole interval is under 2. Do not rely on clusters "
            f"made with a unit of length of {unit}. Spillover may stay at full strength for further: try a longer "
            "unit, and ask a statistician if the rate stays under 2.",
        )
    if decay.gamma < 2:
        return Advice(
            "too_slow",
            f"{cannot} It may be too slow for this method.",
            "The method needs a fading rate of 2 or more. The best estimate is under 2, though the interval reaches "
            f"2. To be safer, keep the rate at 2 and choose a unit of length longer than {unit}.",
        )
    if decay.low < 2:
        return Advice(
            "vague",
            cannot,
            "They show spillover, but do not rule out a fading rate under 2, the slowest that the method allows. "
            "Keep the fading rate at 2. A larger study would narrow the interval.",
        )
    cautious = math.floor(4 * decay.low) / 4
    return Advice(
        "usable",
        f"A cautious fading rate (γ̃) is {cautious:g}.",
        f"That is the low end of the interval, rounded down. It goes with a unit of length of {unit}, and holds for "
        "a trial with the same intervention and outcome in a similar place.",
        cautious,
    )
