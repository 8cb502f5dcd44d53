from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from benchmarks.decay import Setting, measure, simulate
from crtcore.errors import AnalysisError
from crtcore.planning.decay.advice import advise, interval_words, rate_words
from crtcore.planning.decay.exposure import counts_by_distance, kernel
from crtcore.planning.decay.fit import Form, fit_decay
from tests.sites import scattered

XY = scattered(600, 2000)
TREATED = np.random.default_rng(1).random(600) < 0.5
NOISE = np.random.default_rng(2).normal(size=600)
OUTCOME = np.maximum(cdist(XY, XY) / 100, 1) ** -5 @ TREATED + NOISE / 10


@pytest.fixture(scope="module")
def decay():
    return fit_decay(XY, TREATED, OUTCOME, 100)


@pytest.mark.parametrize("gamma", [0.0, 2.0, 5.0])
def test_kernel_sums_match_dense_ones(gamma):
    xy = np.vstack([scattered(2000, 15), np.full((100, 2), 5.0)])
    exact = (np.maximum(cdist(xy[::10], xy), 1) ** -(gamma + 2)).sum(axis=1)
    assert counts_by_distance(xy[::10], xy) @ kernel(gamma) == pytest.approx(exact, rel=0.03)


def test_a_known_rate_is_recovered():
    found = measure(Setting("clusters", noise=0.3, n=900), 16)
    assert abs(found["bias"]) < 0.25
    assert found["coverage"] >= 0.85
    assert found["offered"] >= 0.8
    assert found["too high"] < 0.1


def test_no_spillover_gives_no_estimate():
    assert measure(Setting("clusters", strength=0, n=900), 4)["can't tell"] == 1


def test_slow_fading_is_called_too_slow():
    assert measure(Setting(gamma=1, noise=0.2, n=900), 2)["under 2"] == 1


@pytest.mark.parametrize(
    ("setting", "form"),
    [
        (Setting("clusters", outcome="share", strength=30, noise=0.3, n=900), Form("outcome", True)),
        (Setting(outcome="count", strength=2, n=900), Form("log rate", False)),
        (Setting("clusters", outcome="yes/no", n=900), Form("log odds", False)),
    ],
)
def test_other_kinds_of_outcome_are_covered(setting, form):
    (found,) = simulate(setting, 1)
    assert found.form.scale == form.scale
    assert found.form.share or not form.share
    assert found.low <= 3 <= found.high


def test_level_scale_direct_effect_and_row_order_change_nothing(decay):
    moved = fit_decay(XY[::-1] + 5e6, TREATED[::-1], (1e4 - 7 * OUTCOME + 50 * TREATED)[::-1], 100)
    assert (moved.gamma, moved.low, moved.high) == pytest.approx((decay.gamma, decay.low, decay.high), abs=0.021)
    assert moved.strength == pytest.approx(-7 * decay.strength, rel=0.01)


def test_households_without_outcomes_still_count_as_neighbours():
    found = fit_decay(XY, TREATED, np.where(TREATED, np.nan, OUTCOME), 100)
    assert found.outcomes == (~TREATED).sum()
    assert found.low <= 3 <= found.high < 4.5


def test_a_unit_that_is_too_short_is_noticed():
    assert advise(fit_decay(XY, TREATED, OUTCOME, 40)).gamma is None


@pytest.mark.parametrize(
    ("change", "finding", "offer", "words"),
    [
        ({"gamma": 3.4, "low": 2.74, "high": 4.01}, "usable", 2.5, "2.7 to 4.1"),
        ({"gamma": 9.0, "low": 2.0, "high": np.inf}, "usable", 2, "2.0 or more"),
        ({"gamma": 3.0, "low": 1.98, "high": 4.0}, "vague", None, "1.9 to 4.0"),
        ({"gamma": 1.0, "low": -np.inf, "high": 1.5}, "too_slow", None, "up to 1.5"),
        ({"gamma": 1.8, "low": 1.0, "high": 3.0}, "too_slow", None, "1.0 to 3.0"),
        ({"low": -np.inf, "high": np.inf, "p_none": 0.01}, "unseen", None, "any value"),
        ({"low": 2.5, "high": 3.5, "p_shape": 0.001}, "other_shape", None, "2.5 to 3.5"),
    ],
)
def test_advice(decay, change, finding, offer, words):
    changed = replace(decay, **change)
    assert (advise(changed).finding, advise(changed).gamma, interval_words(changed)) == (finding, offer, words)


def test_an_estimate_at_the_end_of_the_search_says_so():
    assert [rate_words(gamma) for gamma in (-1, 3, 10)] == ["-1.0 or less", "3.0", "10.0 or more"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((XY[:99], TREATED[:99], NOISE[:99], 100), "too few"),
        ((XY, TREATED | True, NOISE, 100), "Both treated and untreated"),
        ((XY, TREATED, np.ones(600), 100), "same outcome"),
        ((XY, TREATED, 1.0 * TREATED, 100), "only repeats"),
        ((XY, TREATED, NOISE, 5000), "Check the unit of length"),
        ((XY, TREATED, NOISE, 0.001), "Check the unit of length"),
        ((np.repeat(XY[:20], 30, axis=0), TREATED, NOISE, 100), "only 20 places"),
    ],
)
def test_hopeless_data_are_refused(arguments, words):
    with pytest.raises(AnalysisError, match=words):
        fit_decay(*arguments)
