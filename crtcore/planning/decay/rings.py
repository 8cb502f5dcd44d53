"""The ring design: each arm treats one ring around its clusters' centres, and the centres are surveyed."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from crtcore import wording
from crtcore.arrays import Bools, Ints
from crtcore.design.clustering import Clustering
from crtcore.errors import DesignError
from crtcore.planning.decay.fit import FEWEST_OUTCOMES
from crtcore.randomization.chance import stream

FEWEST_AN_ARM = 3
_ENOUGH_UNITS = 3


@dataclass(frozen=True, eq=False)
class RingDesign:
    """Ring t is over t and up to t + 1 widths from the medoid. Arm t treats ring t; arm 0 treats nobody.

    `arms` has an entry a cluster and `ring` one a household. Ring 0 is the centre.
    """

    clustering: Clustering
    rings: int
    width_m: float
    unit_m: float
    seed: int
    arms: Ints
    ring: Ints

    @cached_property
    def treated(self) -> Bools:
        return np.asarray((self.ring == self.arms[self.clustering.labels]) & (self.ring > 0))

    @cached_property
    def surveyed(self) -> Bools:
        return np.asarray(self.ring == 0)


def widest_rings(clustering: Clustering, rings: int, unit_m: float) -> float:
    """One unit of length, or less where the outer ring would not fit in a typical cluster. Two figures."""
    width = min(unit_m, float(np.median(clustering.radii)) / (rings + 1))
    if not width:
        raise DesignError("Most clusters lie at a single point, so they have no rings. Make fewer, larger clusters.")
    return float(f"{width:.2g}") if width < unit_m else unit_m


def ring_design(clustering: Clustering, rings: int, width_m: float, unit_m: float, seed: int) -> RingDesign:
    """The arms are as equal in size as they can be, and every cluster is as likely to be in one as in another."""
    if rings < 2 or not width_m > 0:
        raise DesignError("Fading shows only between rings. Ask for 2 or more, with a width above 0.")
    if clustering.k < FEWEST_AN_ARM * (rings + 1):
        raise DesignError(
            f"{rings} rings and a control arm need {FEWEST_AN_ARM * (rings + 1)} clusters, and there are "
            f"{clustering.k}. Use fewer rings, or make more clusters."
        )
    xy = clustering.site.xy
    distance = np.hypot(*(xy - xy[clustering.medoids[clustering.labels]]).T)
    ring = np.maximum(np.ceil(distance / width_m) - 1, 0).astype(int)
    uniform = stream(seed, "rings")
    turn = np.argsort(uniform((clustering.k,)), kind="stable") % (rings + 1)
    arms = np.argsort(uniform((rings + 1,)), kind="stable")[turn]
    design = RingDesign(clustering, rings, width_m, unit_m, seed, arms, ring)
    for arm in range(1, rings + 1):
        if not (ring[design.treated] == arm).any():
            raise DesignError(
                f"Arm {arm} would treat nobody: its clusters have no household {_span(arm, width_m)} from their "
                "centres. Use fewer or narrower rings, or make fewer, larger clusters."
            )
    return design


def _span(ring: int, width_m: float) -> str:
    return f"{wording.length(ring * width_m)} to {wording.length((ring + 1) * width_m)}"


def ring_warnings(design: RingDesign) -> list[str]:
    warnings, reach = [], (design.rings + 1) * design.width_m
    if reach < _ENOUGH_UNITS * design.unit_m:
        warnings.append(
            f"The rings end {wording.length(reach)} from the centres, and spillover may not start to fade before "
            f"{wording.length(design.unit_m)}. This study would probably not tell the fading rate. It needs clusters "
            f"with a radius of at least {wording.length(_ENOUGH_UNITS * design.unit_m)}: make fewer, larger ones."
        )
    if (surveyed := int(design.surveyed.sum())) < FEWEST_OUTCOMES:
        warnings.append(
            f"The centres hold only {wording.count(surveyed, 'household')}, and the analysis needs at least "
            f"{FEWEST_OUTCOMES}. Do not run this design. Use wider rings, which also widens the centres."
        )
    return warnings


def arms_table(design: RingDesign) -> pd.DataFrame:
    arm, arms = design.arms[design.clustering.labels], range(design.rings + 1)
    return pd.DataFrame(
        {
            "Arm": arms,
            "Treats": [f"{_span(t, design.width_m)} from the centre" if t else "Nobody" for t in arms],
            "Clusters": np.bincount(design.arms),
            "Households treated": np.bincount(arm, design.treated).astype(int),
            "Households to survey": np.bincount(arm, design.surveyed).astype(int),
        }
    )


def ring_table(design: RingDesign) -> pd.DataFrame:
    """A row a household, with all that the analysis needs and an empty column for the outcome."""
    site, labels = design.clustering.site, design.clustering.labels
    degrees = {} if site.lonlat is None else {"longitude": site.lonlat[:, 0], "latitude": site.lonlat[:, 1]}
    return pd.DataFrame(
        {
            "id": site.ids,
            **degrees,
            "x_m": site.xy[:, 0].round(2),
            "y_m": site.xy[:, 1].round(2),
            "cluster": labels + 1,
            "ring_arm": design.arms[labels],
            "ring": design.ring,
            "treated": design.treated.astype(int),
            "survey": design.surveyed.astype(int),
            "ring_width_m": design.width_m,
            "unit_m": design.unit_m,
            "row_number": np.arange(1, site.n + 1),
            "rows_in_design": site.n,
            "seed": str(design.seed),
            "outcome": math.nan,
        }
    )
