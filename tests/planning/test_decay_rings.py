import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from benchmarks.decay import Setting, measure
from crtcore.design.clustering import make_clusters
from crtcore.design.settings import ClusterSettings
from crtcore.errors import AnalysisError, DesignError
from crtcore.planning.decay.covariogram import covariogram, outcome_columns, read_rings
from crtcore.planning.decay.rings import ring_design, ring_table, ring_warnings, widest_rings
from tests.sites import scattered, site_at, table_of


@pytest.fixture(scope="module")
def clustering():
    return make_clusters(site_at(scattered(1500, 3000)), ClusterSettings(k=22))


@pytest.fixture(scope="module")
def design(clustering):
    return ring_design(clustering, 3, 100.0, 100.0, 7)


def test_each_arm_treats_its_own_ring(clustering, design):
    xy, labels = clustering.site.xy, clustering.labels
    distance, arm = np.linalg.norm(xy - xy[clustering.medoids][labels], axis=1), design.arms[labels]
    assert (design.treated == ((arm > 0) & (distance > 100 * arm) & (distance <= 100 * (arm + 1)))).all()
    assert (design.surveyed == (distance <= 100)).all()
    assert sorted(np.bincount(design.arms)) == [5, 5, 6, 6]
    assert ring_warnings(design) == []


def test_the_draw_is_seeded_and_fair(clustering, design):
    draws = np.array([ring_design(clustering, 3, 100.0, 100.0, seed).arms for seed in range(400)])
    assert (draws[7] == design.arms).all()
    assert np.bincount(draws.ravel()) / draws.size == pytest.approx([0.25] * 4, abs=0.005)
    assert draws.mean(axis=0) == pytest.approx([1.5] * 22, abs=0.2)


def test_rings_that_cannot_work(clustering):
    with pytest.raises(DesignError, match="would treat nobody"):
        ring_design(clustering, 3, 500.0, 500.0, 1)
    with pytest.raises(DesignError, match="need 24 clusters"):
        ring_design(clustering, 7, 10.0, 10.0, 1)
    narrowed = ring_design(clustering, 3, widest_rings(clustering, 3, 500.0), 500.0, 1)
    assert "probably not tell" in ring_warnings(narrowed)[0]
    assert "Do not run" in ring_warnings(ring_design(clustering, 3, 40.0, 40.0, 1))[0]


def test_the_returned_file_gives_the_covariogram(clustering, design):
    xy = clustering.site.xy
    y = np.maximum(cdist(xy, xy) / 100, 1) ** -5 @ design.treated + np.random.default_rng(0).normal(5, 0.05, len(xy))
    frame = ring_table(design).assign(score=y).sample(frac=1, random_state=0)
    table = table_of(frame)
    assert outcome_columns(table) == ["score"]
    found = covariogram(read_rings(table), frame["score"].to_numpy(), 100)
    assert 2.5 < found.decay.low <= 3 <= found.decay.high < 3.6
    centres = frame[frame["survey"] == 1].groupby(["ring_arm", "cluster"])["score"].mean()
    welch = stats.ttest_ind(centres[2], centres[0], equal_var=False).confidence_interval()
    assert found.rings.loc[1, ["metres", "low", "high"]].tolist() == pytest.approx([250, *welch])
    assert "away from the centres" in found.notes[0]


def test_a_known_rate_is_recovered():
    found = measure(Setting("rings", noise=0.1, n=1800), 16)
    assert abs(found["bias"]) < 0.2
    assert found["coverage"] >= 0.85
    assert found["offered"] >= 0.8


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda frame: frame[frame["survey"] == 1], "Every household is needed"),
        (lambda frame: pd.concat([frame, frame[:1]]), "Every household is needed"),
        (lambda frame: pd.concat([frame[1:], frame[1:2]]), "more than once"),
        (lambda frame: frame.drop(columns="ring_arm"), "no ring_arm"),
        (lambda frame: frame.assign(treated=1 - frame["treated"]), "as it was assigned"),
        (lambda frame: frame.assign(x_m=frame["x_m"].shift()), "empty in row 2"),
        (lambda frame: frame.assign(unit_m=frame.index + 1), "same positive number"),
    ],
)
def test_a_damaged_file_is_refused(design, damage, words):
    with pytest.raises(AnalysisError, match=words):
        read_rings(table_of(damage(ring_table(design))))
