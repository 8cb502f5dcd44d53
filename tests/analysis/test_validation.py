"""Short seeded versions of the simulations in docs/validation.md."""

import numpy as np
import pytest

from benchmarks import coverage, paper
from crtcore.design.clustering import make_clusters
from crtcore.design.settings import ClusterSettings
from tests.sites import scattered, site_at


@pytest.fixture(scope="module")
def rerun():
    return paper.simulate(500, sites=60, draws=84, seed=0)


@pytest.mark.parametrize("setting", paper.PUBLISHED, ids=lambda setting: "-".join(map(str, setting)))
def test_the_papers_tables_at_500_units(rerun, setting):
    for figure, values in paper.PUBLISHED[setting].items():
        for effect, published in zip(paper.EFFECTS, values[:: len(paper.ALPHA)], strict=True):
            allowed = paper.tolerance(setting, figure, published)
            assert rerun[setting, effect][figure] == pytest.approx(published, abs=allowed), (effect, figure)


@pytest.fixture(scope="module", params=["simulated", "kenya_site_km.csv"])
def few_clusters(request, field_file):
    """Twenty clusters of uneven size, and noise for 4,000 trials."""
    if request.param == "simulated":
        site = site_at(scattered(400) ** 2 / 1000)
    else:
        site = coverage.distinct_locations(field_file(request.param))
    return make_clusters(site, ClusterSettings(k=20)), coverage.spatial_noise(site.xy, 4000, np.random.default_rng(0))


@pytest.mark.parametrize(("effect", "scheme"), coverage.designs(coverage.TWO_ARM).items())
def test_only_the_small_sample_interval_covers_with_few_clusters(few_clusters, effect, scheme):
    clustering, noise = few_clusters
    found = coverage.coverage(clustering, scheme, effect, noise, np.random.default_rng(1))
    assert found.on_target
    assert found.paper < coverage.TARGET[0]
    assert found.no_interval < 0.01


def test_both_intervals_fail_where_effects_grow_with_density(field_file):
    site, rng = coverage.distinct_locations(field_file("kenya_site_km.csv")), np.random.default_rng(0)
    clustering, noise = make_clusters(site, ClusterSettings(k=80)), coverage.spatial_noise(site.xy, 500, rng)
    crowding = coverage.Response.growing_with_density(site.xy)
    found = coverage.coverage(clustering, coverage.TWO_ARM, "overall", noise, rng, crowding)
    assert max(found.small_sample, found.paper) < 0.5
