"""A randomized trial, as its analysis sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

import pandas as pd

from crtcore.analysis.effects import Estimator
from crtcore.analysis.estimator import Weighting, weighting
from crtcore.arrays import Bools, Floats, Ints
from crtcore.design.touching import Reach, Touching, reach
from crtcore.randomization.allocation import Allocation
from crtcore.randomization.mechanism import Mechanism


@dataclass(frozen=True, eq=False)
class Study:
    """It needs distances but no coordinates: `near` gives the clusters within any radius of each unit.

    `radii` is each unit's pre-specified r, at which `touching` holds.
    """

    ids: pd.Series
    rows: Ints
    columns: pd.DataFrame
    mechanism: Mechanism
    arms: Bools
    treated: Bools
    radii: Floats
    touching: Touching
    near: Callable[[float], Reach]

    @classmethod
    def of(cls, allocation: Allocation) -> Self:
        clustering, site = allocation.clustering, allocation.clustering.site
        near = partial(reach, site.xy, clustering.labels, clustering.k)
        assigned = allocation.mechanism, allocation.arms, allocation.treated
        return cls(site.ids, site.rows, site.columns, *assigned, clustering.unit_radii, clustering.touching, near)

    def weighting(self, estimator: Estimator) -> Weighting:
        return weighting(estimator, self.touching, self.mechanism, radius_is_zero=not self.radii.any())
