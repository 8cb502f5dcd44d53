import numpy as np
import pytest
from scipy.spatial.distance import cdist

from crtcore.design.medoids import k_medoids


def assert_swap_optimum(xy, k, seed=0):
    """Check a result against the full distance matrix, trying every swap."""
    xy = np.asarray(xy, float)
    result = k_medoids(xy, k, seed=seed)
    distance = cdist(xy, xy)
    to_medoid = distance[:, result.medoids]
    assert len(np.unique(xy[result.medoids], axis=0)) == k
    assert np.array_equal(to_medoid[np.arange(len(xy)), result.labels], to_medoid.min(axis=1))
    assert result.cost == pytest.approx(to_medoid.min(axis=1).sum(), rel=1e-12)

    nearest, second = np.sort(np.column_stack([to_medoid, np.full(len(xy), np.inf)]), axis=1)[:, :2].T
    if_kept = np.minimum(distance, nearest[:, None])
    if_removed = np.minimum(distance, second[:, None])
    total = if_kept.sum(axis=0)
    for cluster in range(k):
        members = result.labels == cluster
        swapped = total + (if_removed[members] - if_kept[members]).sum(axis=0)
        assert swapped.min() >= result.cost * (1 - 1e-10)
    return result


def uniform(rng, n):
    return rng.uniform(0, 1000, (n, 2))


def clumped(rng, n):
    hamlet = rng.integers(12, size=n)
    return uniform(rng, 12)[hamlet] + rng.normal(size=(n, 2)) * rng.uniform(1, 40, 12)[hamlet, None]


def gridded(rng, n):
    return np.column_stack(np.divmod(np.arange(n), 25)) * 0.1


def collinear(rng, n):
    return rng.uniform(0, 1000, (n, 1)) * [1, 2]


def evenly_on_a_line(rng, n):
    return np.column_stack([np.zeros(n), np.arange(n)])


def duplicated(rng, n):
    return uniform(rng, 150)[np.r_[np.arange(150), rng.geometric(0.1, n - 150) % 150]]


def far_from_the_origin(rng, n):
    return uniform(rng, n) / 100 + [5e8, -9e11]


def with_strays(rng, n):
    return np.vstack([clumped(rng, n - 3), uniform(rng, 3) * 1e4])


def on_a_circle(rng, n):
    angle = np.arange(n) * 2 * np.pi / n
    return np.column_stack([np.cos(angle), np.sin(angle)])


SITES = [
    uniform,
    clumped,
    gridded,
    collinear,
    evenly_on_a_line,
    duplicated,
    far_from_the_origin,
    with_strays,
    on_a_circle,
]


@pytest.mark.parametrize("k", [1, 2, 7, 40, 140])
@pytest.mark.parametrize("site", SITES)
def test_no_swap_helps(site, k):
    assert_swap_optimum(site(np.random.default_rng(k), 900), k)
