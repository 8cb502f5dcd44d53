"""Taking what baseline measures explain out of an outcome."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.linalg import orth

from crtcore.analysis.observations import Measured
from crtcore.arrays import Floats, Ints


def adjust(measured: Measured, covariates: pd.DataFrame, groups: Ints, clusters: Ints) -> tuple[Measured, float]:
    """The outcome at average baseline values, and the degrees of freedom that this costs.

    Slopes come from a regression with an intercept for each of `groups`. A missing baseline value is set to the
    mean and marked by an indicator. A measure costs its share of variation that lies between clusters: one degree
    of freedom for a property of whole clusters, next to nothing for one of single households.
    """
    seen = measured.size > 0
    size, given = measured.size[seen], covariates[seen]
    x = np.hstack([given.fillna(given.mean()).fillna(0), given.isna()]).astype(float)
    x = x[:, np.ptp(x, axis=0) > 0]
    if not x.size:
        return measured, 0.0
    x = (x - np.average(x, axis=0, weights=size)) / x.std(axis=0)

    def within(columns: Floats, labels: Ints) -> Floats:
        """Deviations from each label's mean, scaled for least squares weighted by size."""
        labels = pd.factorize(labels[seen])[0]
        means = np.column_stack([np.bincount(labels, size * c) for c in columns.T]) / np.bincount(labels, size)[:, None]
        return (columns - means[labels]) * np.sqrt(size)[:, None]

    design = within(x, groups)
    design[:, np.abs(design).max(axis=0) < 1e-9] = 0
    if not design.any():
        return measured, 0.0
    slopes = np.linalg.lstsq(design, within((measured.values[seen] / size)[:, None], groups), rcond=1e-10)[0]
    values = measured.values.copy()
    values[seen] -= size * (x @ slopes)[:, 0]
    basis = orth(design, rcond=1e-10)
    inside_clusters = (within(basis / np.sqrt(size)[:, None], clusters) ** 2).sum()
    return replace(measured, values=values), max(0.0, float(basis.shape[1] - inside_clusters))
