"""Allowing for neighbours whose outcomes are alike for reasons other than treatment."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from crtcore.arrays import Floats, Ints

NEIGHBOURS = 14
_SAMPLE = 400
_SHARES = (0.05, 0.15, 0.35, 0.65, 0.9, 0.98)
_RANGES = (0.5, 1.5, 4.0, 12.0)
_HALVINGS = 5


def whitener(xy: Floats, residuals: Floats) -> sparse.csr_array:
    """The matrix that takes from each outcome what its nearest predecessors predict, and standardises the rest.

    This is Vecchia's approximation to independent noise plus a field with exponential correlation, whose share
    and range are those likeliest for `residuals`. The first `NEIGHBOURS` households only predict, and get no row.
    """
    n = len(xy)
    near = _predecessors(xy)
    sets = np.column_stack([near, np.arange(NEIGHBOURS, n)])
    sample = sets[np.linspace(0, len(sets) - 1, min(len(sets), _SAMPLE)).astype(int)]
    apart = _distances(xy[sample])

    def deviance(setting: tuple[float, float]) -> float:
        rows = _rows(apart, *setting)
        return float(np.log(np.mean((rows * residuals[sample]).sum(axis=1) ** 2)) - 2 * np.log(rows[:, -1]).mean())

    best = min([(0.0, 1.0), *product(_SHARES, _RANGES)], key=deviance)
    rows = np.vstack([_rows(_distances(xy[part]), *best) for part in np.array_split(sets, n // 10_000 + 1)])
    return sparse.csr_array((rows.ravel(), sets.ravel(), np.arange(len(sets) + 1) * sets.shape[1]), (len(sets), n))


def _predecessors(xy: Floats) -> Ints:
    found, start = [], NEIGHBOURS
    while start < len(xy):
        end = start + start // 6
        found.append(KDTree(xy[:start]).query(xy[start:end], NEIGHBOURS)[1])
        start = end
    return np.vstack(found)


def _distances(points: Floats) -> Floats:
    x, y = points[..., 0], points[..., 1]
    return np.asarray(np.sqrt((x[:, :, None] - x[:, None]) ** 2 + (y[:, :, None] - y[:, None]) ** 2))


def _rows(apart: Floats, share: float, reach: float) -> Floats:
    identity = np.eye(NEIGHBOURS + 1)
    last = np.linalg.solve(share * np.exp(-apart / reach) + (1 - share) * identity, identity[-1])
    return np.asarray(last / np.sqrt(last[:, -1:]))


def blocks(xy: Floats) -> Ints:
    """32 compact blocks of equal size."""
    groups = [np.arange(len(xy))]
    for _ in range(_HALVINGS):
        ordered = [group[np.argsort(xy[group, xy[group].var(axis=0).argmax()], kind="stable")] for group in groups]
        groups = [half for group in ordered for half in np.array_split(group, 2)]
    labels = np.empty(len(xy), dtype=int)
    for label, group in enumerate(groups):
        labels[group] = label
    return labels


@dataclass(frozen=True)
class Spread:
    """How uncertain a coefficient is: `variance` over its regressor's sum of squares, on `df` degrees of freedom."""

    variance: float
    df: float

    @classmethod
    def of(cls, regressor: Floats, residuals: Floats, block: Ints, model_variance: float) -> "Spread":
        """The larger of the model's variance and one that trusts only that blocks are independent.

        `regressor` has had all other regressors taken out of it. The degrees of freedom are few when a few
        blocks hold most of it.
        """
        total = regressor @ regressor
        leverage = np.bincount(block, regressor**2) / total
        robust = (np.bincount(block, regressor * residuals) ** 2 / np.maximum(1 - leverage, 0.01)).sum() / total
        return cls(max(model_variance, float(robust)), max(1 / (leverage**2).sum() - 1, 1))
