"""A scheme applied to a set of clusters: the one definition behind draws, probabilities, tests and simulations."""

from dataclasses import dataclass

import numpy as np

from crtcore import wording
from crtcore.arrays import Bools, Ints
from crtcore.design.clustering import Clustering
from crtcore.errors import DesignError
from crtcore.randomization.chance import Uniform
from crtcore.randomization.samplers import Blocks, Sampler
from crtcore.randomization.scheme import Eligibility, Scheme
from crtcore.reading.site import Roster
from crtcore.reading.values import categories, measurements


@dataclass(frozen=True, eq=False)
class Mechanism:
    """`arms` is the first stage. In the second, each lot gets one draw: `lots` gives each unit's, or −1 for
    a unit that is not eligible."""

    scheme: Scheme
    arms: Sampler
    labels: Ints
    lots: Ints

    @property
    def eligible(self) -> Bools:
        return self.lots >= 0

    def treat(self, arms: Bools, uniform: Uniform) -> Bools:
        """The second stage, units × draws, given arms (clusters × draws)."""
        share = np.where(arms, self.scheme.p1, self.scheme.p0)
        if {self.scheme.p1, self.scheme.p0} <= {0, 1}:
            return np.asarray((share == 1)[self.labels] & self.eligible[:, None])
        cluster = np.zeros(self.lots.max() + 1, dtype=int)
        cluster[self.lots[self.eligible]] = self.labels[self.eligible]
        treated = uniform((len(cluster), arms.shape[1])) < share[cluster]
        return np.asarray(treated[self.lots] & self.eligible[:, None])


def declare(clustering: Clustering, scheme: Scheme) -> Mechanism:
    return declare_on(clustering.site, clustering.labels, scheme)


def declare_on(site: Roster, labels: Ints, scheme: Scheme) -> Mechanism:
    eligible = eligible_units(site, scheme.eligibility)
    if not eligible.any():
        raise DesignError("No household is eligible. Choose the values that mean “eligible”, or another column.")
    lots = np.full(site.n, -1)
    lots[site.order[eligible[site.order]]] = np.arange(eligible.sum())
    return Mechanism(scheme, Blocks.sharing(np.arange(labels.max() + 1), scheme.q), labels, lots)


def eligible_units(site: Roster, eligibility: Eligibility | None) -> Bools:
    if eligibility is None:
        return np.ones(site.n, dtype=bool)
    codes, names = categories(site.column(eligibility.column), site.rows)
    return np.isin(names, eligibility.values)[codes]


def yes_means_eligible(site: Roster, column: str) -> Eligibility:
    """Eligibility from a column of yes/no words, or of 1 and 0."""
    cells = site.column(column)
    answers = measurements(cells, site.rows)
    unclear = ~np.isin(answers, (0, 1))
    if unclear.any():
        raise DesignError(
            f"Column “{column}” must say yes or no (or 1 or 0) for every household, but row "
            f"{wording.some(site.rows[unclear])} does not. Correct those cells, or choose another column."
        )
    return Eligibility(column, tuple(sorted(cells[answers == 1].unique())))
