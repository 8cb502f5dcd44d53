"""How many clusters a site should have."""

import math
from collections.abc import Sequence

import numpy as np

from crtcore.errors import DesignError


def exponent(gamma: float, dim: int = 2) -> float:
    return 2 * gamma / (2 * gamma + dim)


def number_of_clusters(volume: float, n: int, gamma: float = 2.0, dim: int = 2) -> int:
    """Leung's k = round(min(V, n)^(2γ̃ / (2γ̃ + d))), with `volume` V in (unit of length)^`dim`."""
    if not dim >= 1:
        raise DesignError(f"The dimension is {dim}, but must be 1 or more. A map has 2.")
    if not dim <= gamma < math.inf:
        raise DesignError(f"The fading rate γ̃ is {gamma:g}, but must be at least {dim}. Use {dim} if unsure.")
    if not 0 < volume < math.inf:
        raise DesignError(f"The site's area is {volume:g}, but must be above 0. Check the area and the unit of length.")
    if not n >= 1:
        raise DesignError(f"The site has {n} units. Give at least one.")
    return math.floor(min(volume, n) ** exponent(gamma, dim) + 0.5)


def apportion(total: int, shares: Sequence[float], most: Sequence[int]) -> list[int]:
    """Divide `total` by Sainte-Laguë's rule, each part getting between 1 and its `most`."""
    if len(shares) == 1:
        return [total]
    parts = np.ones(len(shares), dtype=int)
    for _ in range(total - len(shares)):
        parts[np.argmax(np.where(parts < most, np.divide(shares, parts + 0.5), -1))] += 1
    return parts.tolist()
