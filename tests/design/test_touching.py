import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crtcore import CrtError
from crtcore.design.clustering import touching_at
from tests.sites import distances, scattered


@given(st.integers(0, 10**6), st.integers(2, 7), st.sampled_from([0.0, 1.0, 2.5, 5.0]))
def test_zones_match_a_full_distance_matrix(seed, k, radius):
    rng = np.random.default_rng(seed)
    xy = rng.integers(0, 12, (50, 2)).astype(float)  # Whole numbers give shared locations and ties at the radius.
    labels = np.r_[np.arange(k), rng.integers(0, k, 50 - k)]
    radii = np.where(labels % 2, radius, radius / 2)
    touching = touching_at(xy, labels, radii)
    own = np.eye(k, dtype=bool)[labels]
    expected = (distances(xy) <= radii[:, None]) @ own if radius else own
    assert (touching.sets.toarray()[touching.zone] == expected).all()
    assert (touching.home[touching.zone] == labels).all()
    assert len(touching.home) == len(np.unique(np.c_[labels, expected], axis=0))
    arms = rng.random(k) < 0.5
    assert touching.surrounded(arms)[touching.zone].tolist() == [len(set(arms[row])) == 1 for row in expected]


def test_clusters_that_are_not_places_are_refused_before_memory_runs_out(monkeypatch):
    monkeypatch.setattr("crtcore.design.touching._MOST_PAIRS", 1000)
    with pytest.raises(CrtError, match="mixed together"):
        touching_at(scattered(200), np.arange(200) % 20, np.full(200, 900.0))
