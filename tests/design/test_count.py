import pytest
from hypothesis import given
from hypothesis import strategies as st

from crtcore import CrtError, number_of_clusters
from crtcore.design.count import apportion
from crtcore.design.regions import divide, formula_k
from crtcore.design.settings import AreaRule, GroupRule, SplitRule
from tests.sites import field_site


@pytest.mark.parametrize(
    ("volume", "n", "k"),
    [
        (1200 * 700 / 35**2, 38_000, 78),
        (1200 * 700 / 100**2, 38_000, 19),
        (12_000 * 4000 / 250**2, 34_000, 84),
        (1600, 500, 63),
        (2800, 1000, 100),
        (4800, 2000, 159),
    ],
)
def test_the_papers_values(volume, n, k):
    assert number_of_clusters(volume, n) == k


def test_other_rates_and_dimensions():
    assert number_of_clusters(10_000, 10**6, gamma=3) == 1000
    assert number_of_clusters(1000, 10**6, gamma=1, dim=1) == 100


@pytest.mark.parametrize("arguments", [(0, 9), (float("nan"), 9), (9, 0), (9, 9, 1.9), (9, 9, 2, 3), (9, 9, 2, 0)])
def test_impossible_inputs_are_refused(arguments):
    with pytest.raises(CrtError):
        number_of_clusters(*arguments)


def test_kenya_site(field_file):
    site = field_site(field_file("kenya_site_km.csv"), local="km")
    regions = divide(site, AreaRule(), SplitRule(), GroupRule()).regions
    assert (regions[0].most_clusters, round(regions[0].area_m2 / 1e6, 2)) == (1181, 48.24)
    assert [formula_k(regions, unit, 2) for unit in (250, 500, 1000)] == [[84], [33], [13]]


@given(st.lists(st.tuples(st.integers(1, 50), st.integers(1, 30)), min_size=2, max_size=6), st.data())
def test_an_override_is_shared_out_within_bounds(parts, data):
    shares, most = zip(*parts, strict=True)
    total = data.draw(st.integers(len(parts), sum(most)))
    given_out = apportion(total, shares, most)
    assert sum(given_out) == total
    assert all(1 <= part <= limit for part, limit in zip(given_out, most, strict=True))


def test_an_override_keeps_the_proportions():
    assert apportion(20, [30, 10], [99, 99]) == [15, 5]
