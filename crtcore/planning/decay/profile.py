"""Least squares at every fading rate γ."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import stats

from crtcore.arrays import Floats, Ints
from crtcore.planning.decay.exposure import RADII, kernel
from crtcore.planning.decay.noise import Spread

NEGLIGIBLE = 1e-6
GAMMAS = np.arange(-50, 501) / 50
_KERNELS = kernel(GAMMAS)
_BANDS = (1, 1.4, 2, 2.8, 4, 8, math.inf)


def explain(values: Floats, regressors: Floats) -> Floats:
    """The coefficients of least squares. The regressors may be collinear."""
    gram = regressors.T @ regressors
    scales = np.sqrt(np.diag(gram))
    scales[scales == 0] = 1
    inverse = np.linalg.pinv(gram / np.outer(scales, scales), NEGLIGIBLE**2, hermitian=True)
    return np.asarray(inverse / np.outer(scales, scales) @ (regressors.T @ values))


def without(values: Floats, regressors: Floats) -> Floats:
    return values - regressors @ explain(values, regressors)


class Profile:
    """The fit of `y` by `others` and by `tail` (counts at each radius) times a kernel, at its best γ."""

    def __init__(self, y: Floats, tail: Floats, others: Floats) -> None:
        rest = without(np.column_stack([y, tail]), others)
        self._y, self._tail = rest[:, 0].copy(), rest[:, 1:].copy()
        cross = _KERNELS @ (self._tail.T @ self._y)
        squares = ((_KERNELS @ (self._tail.T @ self._tail)) * _KERNELS).sum(axis=1)
        self._explained = cross**2 / squares
        best = self._explained.argmax()
        self.gamma, self.strength = float(GAMMAS[best]), float(cross[best] / squares[best])
        self._exposure = self._tail @ _KERNELS[best]
        self.residuals = self._y - self.strength * self._exposure
        self._variance = float(self.residuals @ self.residuals) / (len(y) - others.shape[1] - 2)

    def p_none(self, block: Ints) -> float:
        spread = Spread.of(self._exposure, self.residuals, block, self._variance)
        return float(stats.f.sf(self._explained.max() / spread.variance, 1, spread.df))

    def interval(self, block: Ints) -> tuple[float, float]:
        """From the last γ below to the first above those that fit not significantly worse than the best."""
        slope = without(self._tail @ (kernel(self.gamma) * np.log(RADII)), self._exposure[:, None])
        spread = Spread.of(slope, self.residuals, block, self._variance)
        worse = (self._explained.max() - self._explained) / spread.variance
        kept = np.flatnonzero(worse <= stats.f.isf(0.05, 1, spread.df))
        ends = np.r_[-math.inf, GAMMAS, math.inf]
        return float(ends[kept[0]]), float(ends[kept[-1] + 2])

    def bands(self, block: Ints) -> tuple[pd.DataFrame, float]:
        """The effect with a strength of its own in each band, and the p-value of one strength for all."""
        shapes = np.array([kernel(self.gamma) * (start <= RADII) * (end > RADII) for start, end in pairwise(_BANDS)])
        shapes = shapes[np.linalg.norm(self._tail @ shapes.T, axis=0) > 0]
        columns = self._tail @ shapes.T
        residuals = without(self._y, columns)
        rows, spreads = [], []
        for band, shape in enumerate(shapes):
            own = without(columns[:, band], np.delete(columns, band, axis=1))
            spreads.append(spread := Spread.of(own, residuals, block, self._variance))
            distance = math.exp(np.average(np.log(RADII), weights=shape))
            weight = distance ** -(self.gamma + 2)
            effect = weight * (own @ self._y) / (own @ own)
            margin = weight * stats.t.isf(0.025, spread.df) * math.sqrt(spread.variance / (own @ own))
            rows.append((distance, effect, effect - margin, effect + margin))
        spare = max(len(shapes) - 2, 1)
        gain = (self.residuals @ self.residuals - residuals @ residuals) / np.mean([s.variance for s in spreads])
        p_shape = float(stats.f.sf(gain / spare, spare, np.mean([s.df for s in spreads])))
        return pd.DataFrame(rows, columns=["metres", "effect", "low", "high"]), p_shape
