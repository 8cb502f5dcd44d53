"""The planner's choices that decide the randomization."""

from dataclasses import dataclass
from typing import Literal

from crtcore.errors import DesignError

SchemeKind = Literal["independent"]


@dataclass(frozen=True)
class Eligibility:
    """Only units with one of `values` in `column` can be treated."""

    column: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Scheme:
    """A cluster goes to arm 1 with probability `q`; its units are then treated with probability `p1`, else `p0`."""

    kind: SchemeKind = "independent"
    q: float = 0.5
    p1: float = 1.0
    p0: float = 0.0
    eligibility: Eligibility | None = None

    def __post_init__(self) -> None:
        if not 0 < self.q < 1:
            raise DesignError(
                f"The share of clusters in arm 1 (q) is {self.q:g}. Choose one between 0 and 1, such as 0.5."
            )
        for name, share in (("p1", self.p1), ("p0", self.p0)):
            if not 0 <= share <= 1:
                raise DesignError(f"The share treated ({name}) is {share:g}. Choose one from 0 to 1.")
        if self.p1 == self.p0 and self.p1 in (0, 1):
            raise DesignError(
                f"With p1 = p0 = {self.p1:g} every household is in the same condition, so nothing can be compared. "
                "Treat a larger share in arm 1 than in arm 0."
            )

    @property
    def arm_names(self) -> tuple[str, str]:
        """What to call arm 0 and arm 1."""
        return (
            "Arm 0 (control)" if self.p0 == 0 else f"Arm 0 ({self.p0:.0%} treated)",
            "Arm 1 (treatment)" if self.p1 == 1 else f"Arm 1 ({self.p1:.0%} treated)",
        )


PRESETS: dict[str, tuple[float, float, float]] = {
    "Ordinary two-arm": (0.5, 1.0, 0.0),
    "Partial coverage against pure control": (0.5, 0.5, 0.0),
    "High against low saturation": (0.5, 0.7, 0.3),
}
