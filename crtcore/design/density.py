"""How unevenly a site is settled, and subregions that are more even."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from crtcore.arrays import Bools, Floats, Ints
from crtcore.design.geometry import grid_cells, locations, members

UNEVEN_BELOW = 0.45
_NEIGHBOURS = 12
_SMALLEST = 30
_SAMPLE = 20_000


def crowded_share(xy: Floats, area_m2: float) -> float:
    """The share of the area on which four in five homes stand: about 0.65 on an even site.

    Homes are counted in squares that would each hold 8 if they were spread evenly.
    """
    homes = locations(xy)
    if len(homes) < 200 or area_m2 <= 0:
        return 1.0
    square = area_m2 * 8 / len(homes)
    counts = np.sort(np.bincount(grid_cells(homes, np.sqrt(square))))[::-1]
    needed = np.searchsorted(np.cumsum(counts), 0.8 * len(homes)) + 1
    return min(1.0, float(needed * square / area_m2))


def find_subregions(xy: Floats) -> Ints:
    """Label each unit with a subregion, numbered from west to east.

    As in DBSCAN, homes with a dozen others within reach link up into settled areas, and the rest join the
    nearest. Where such an area holds two distinct
    levels of density, each large dense patch becomes a subregion and the rest another.
    """
    homes = locations(xy)
    if len(homes) < 2 * _SMALLEST:
        return np.zeros(len(xy), dtype=int)
    if len(homes) > _SAMPLE:
        # Multiples of the golden ratio pick an even sample that no grid of homes falls in step with.
        homes = homes[np.arange(len(homes)) * 0.6180339887498949 % 1 < _SAMPLE / len(homes)]
    distances, neighbours = KDTree(homes).query(homes, _NEIGHBOURS + 1)
    spacing = np.log(distances[:, -1])[neighbours].mean(axis=1)
    smallest = max(_SMALLEST, len(homes) // 100)
    labels = _settled_areas(homes, distances[:, -1], smallest)
    for area in members(labels, int(labels.max()) + 1):
        dense = area[_denser_level(spacing[area])]
        if len(dense) >= smallest:
            patches = _linked(homes[dense], 2 * float(np.exp(np.median(spacing[dense]))))
            large = np.bincount(patches)[patches] >= max(smallest, len(area) // 20)
            if len(area) - large.sum() >= smallest:
                labels[dense[large]] = labels.max() + 1 + patches[large]
    _, first, labels = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[labels][KDTree(homes).query(xy)[1]]


def _linked(homes: Floats, reach: float) -> Ints:
    """Groups joined by steps of about `reach` or less, found on a grid so that crowds cost nothing."""
    cells = grid_cells(homes, reach / 4)
    first = np.unique(cells, return_index=True)[1]
    pairs = KDTree(homes[first]).query_pairs(reach, output_type="ndarray")
    graph = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(first), len(first)))
    return np.asarray(connected_components(graph, directed=False)[1][cells])


def _settled_areas(homes: Floats, spacing: Floats, smallest: int) -> Ints:
    """Linked groups of at least `smallest`. Other homes join the nearest, or form sparser areas if far off."""
    reach = float(np.quantile(spacing, 0.9))
    core = homes[spacing <= reach]
    groups = _linked(core, reach)
    large = np.bincount(groups)[groups] >= smallest
    if not large.any():
        return np.zeros(len(homes), dtype=int)
    distance, nearest = KDTree(core[large]).query(homes)
    labels = np.unique(groups[large], return_inverse=True)[1][nearest]
    remote = distance > 5 * reach
    if remote.sum() >= _SMALLEST:
        labels[remote] = labels.max() + 1 + _settled_areas(homes[remote], spacing[remote], _SMALLEST)
    return labels


def _denser_level(log_spacing: Floats) -> Bools:
    """Split by Otsu's rule, if the two levels differ at least sixfold in density and few homes lie between."""
    ordered = np.sort(log_spacing)
    below = np.arange(1, len(ordered))
    low = np.cumsum(ordered)[:-1] / below
    high = (ordered.sum() - low * below) / below[::-1]
    between = below * below[::-1] * (high - low) ** 2 / len(ordered) ** 2
    cut = int(np.argmax(between))
    distinct = 2 * (high[cut] - low[cut]) >= np.log(6) and between[cut] >= 0.75 * ordered.var()
    return (log_spacing <= ordered[cut]) & distinct
