import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

from crtcore import CrtError
from crtcore.design.clustering import make_clusters
from crtcore.design.density import find_subregions
from crtcore.design.diagnostics import uneven
from crtcore.design.regions import divide
from crtcore.design.settings import AreaRule, ClusterSettings, GroupRule, Shape, SplitRule
from tests.sites import field_site, scattered, site_at


def regions(site, area=None, split=None):
    return divide(site, area or AreaRule(), split or SplitRule(), GroupRule()).regions


def box(name, *corners):
    return Shape(name, shapely.box(*corners).wkt)


@pytest.mark.parametrize(
    ("rule", "area"),
    [
        (AreaRule("hull"), 750_000),
        (AreaRule("rectangle"), 1_000_000),
        (AreaRule("inhabited", distance_m=100), 4 * np.pi * 100**2),
        (AreaRule("boundary", shapes=(box("a", 0, 0, 2000, 1000), box("b", 1000, 0, 3000, 1000))), 3e6),
        (AreaRule("typed", typed_m2=1234.0), 1234),
    ],
)
def test_each_way_of_measuring(rule, area):
    site = site_at([(0, 0), (2000, 0), (1500, 500), (500, 500)])
    assert regions(site, rule)[0].area_m2 == pytest.approx(area)


def test_inhabited_area_of_a_large_site_is_close_to_the_exact_one():
    xy = scattered(30_000, 2000)
    area = regions(site_at(xy), AreaRule("inhabited", distance_m=100))[0].area_m2
    grid = np.mgrid[-105:2110:10, -105:2110:10].reshape(2, -1).T
    assert area == pytest.approx(100 * (KDTree(xy).query(grid)[0] <= 100).sum(), rel=0.01)


def test_an_even_site_is_not_split_or_warned_about():
    for n in (100, 1000, 30_000):
        assert find_subregions(scattered(n)).max() == 0
    assert not uneven(regions(site_at(scattered(1000))))


def test_distant_districts_are_found_and_the_land_between_is_not_counted():
    site = site_at(np.vstack([scattered(400), scattered(300, 1000, seed=1) + 30_000]))
    assert uneven(regions(site))
    found = regions(site, split=SplitRule("automatic"))
    assert [region.n for region in found] == [400, 300]
    assert [region.area_m2 for region in found] == pytest.approx([4e6, 1e6], rel=0.08)
    assert not uneven(found)


def test_a_small_sparse_district_is_not_swallowed_by_a_large_dense_one():
    labels = find_subregions(np.vstack([scattered(3000), scattered(100, 3000, seed=1) + 30_000]))
    assert labels.tolist() == [0] * 3000 + [1] * 100


def test_the_clumped_kenya_site_is_uneven(field_file):
    assert uneven(regions(field_site(field_file("kenya_site_km.csv"), local="km")))


def test_a_town_in_the_countryside_is_found_and_its_ground_counted_once():
    xy = np.vstack([scattered(1500, 10_000), scattered(1500, 1500, seed=1) + 4000])
    country, town = regions(site_at(xy), split=SplitRule("automatic"))
    assert town.n == pytest.approx(1530, rel=0.05)
    assert country.area_m2 + town.area_m2 == pytest.approx(regions(site_at(xy))[0].area_m2)


def test_the_highlands_need_subregions_and_lose_their_empty_land(field_file):
    site = field_site(field_file("kenya_highlands.csv"))
    whole, parts = regions(site), regions(site, split=SplitRule("automatic"))
    assert uneven(whole)
    assert sum(part.n for part in parts) == 4868
    assert sum(part.area_m2 for part in parts) < whole[0].area_m2 / 2


def test_each_subregion_gets_its_own_k_and_r():
    xy = np.vstack([scattered(300, 1000), scattered(300, 4000, seed=1) + np.array([1000, 0])])
    site = site_at(xy, zone=["town"] * 300 + ["country"] * 300)
    shapes = (box("country", 1000, 0, 5000, 4000), box("town", 0, 0, 1000, 1000))
    for split in (SplitRule("column", "zone"), SplitRule("polygons", shapes=shapes)):
        clustering = make_clusters(site, ClusterSettings(200.0, split=split))
        country, town = clustering.regions
        for region, units in ((town, xy[:300]), (country, xy[300:])):
            (alone,) = make_clusters(site_at(units), ClusterSettings(200.0)).regions
            assert (region.k, region.radius_m) == (alone.k, alone.radius_m)
        assert clustering.unit_radii.tolist() == [town.radius_m] * 300 + [country.radius_m] * 300


@pytest.mark.parametrize(
    ("split", "message"),
    [
        (SplitRule("polygons", shapes=(box("a", 0, 0, 6, 9),)), r"row 4\) fall in none"),
        (SplitRule("polygons", shapes=(box("a", 0, 0, 6, 9), box("b", 4, 0, 10, 9))), "overlap.*row 3"),
        (SplitRule("column", "zone"), "no value in row 3"),
    ],
)
def test_units_without_one_subregion_are_named(split, message):
    with pytest.raises(CrtError, match=message):
        regions(site_at([(1, 1), (5, 5), (9, 1)], zone=["a", "NA", "b"]), split=split)
