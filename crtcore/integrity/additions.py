"""Households that are found after the draw."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from crtcore import wording
from crtcore.arrays import Bools, Floats, Ints
from crtcore.design.clustering import Clustering, touching_at
from crtcore.errors import DesignError
from crtcore.randomization.allocation import Allocation
from crtcore.randomization.chance import stream
from crtcore.randomization.mechanism import eligible_units
from crtcore.randomization.scheme import Scheme
from crtcore.reading.site import Site


def nearest_medoids(clustering: Clustering, late: Site) -> tuple[Floats, Ints]:
    """Each newcomer's distance to the nearest medoid, and that medoid's cluster."""
    site = clustering.site
    if late.plane != site.plane:
        system = "longitude and latitude, or a projected system" if site.plane else "the same local plane"
        raise DesignError(f"{late.name} is not in the trial's kind of coordinates. Give it in {system}.")
    return KDTree(site.xy[clustering.medoids]).query(late.xy)


def late_treatment(late: Site, arms: Bools, scheme: Scheme, seed: int) -> Bools:
    """A draw for each newcomer, at the share of its cluster's arm."""
    chance = np.empty(late.n)
    chance[late.order] = stream(seed, "late treatment")((late.n,))
    return (chance < np.where(arms, scheme.p1, scheme.p0)) & eligible_units(late, scheme.eligibility)


def with_newcomers(allocation: Allocation, late: Site, seed: int) -> Allocation:
    """Medoids, radii, arms and earlier treatments stay. Who is well surrounded is worked out again."""
    clustering, mechanism, site = allocation.clustering, allocation.mechanism, allocation.clustering.site
    taken = late.ids[late.ids.isin(site.ids) | late.ids.duplicated()]
    if len(taken):
        raise DesignError(f"The id {wording.some(taken)} is already in use. Give only new households, with new ids.")
    joined = nearest_medoids(clustering, late)[1]
    treated = late_treatment(late, allocation.arms[joined], allocation.scheme, seed)
    eligible = eligible_units(late, allocation.scheme.eligibility)

    def stacked(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([first, second], ignore_index=True).fillna("")

    site = replace(
        site,
        ids=pd.concat([site.ids, late.ids], ignore_index=True),
        rows=np.r_[site.rows, late.rows],
        columns=stacked(site.columns, late.columns),
        xy=np.vstack([site.xy, late.xy]),
        lonlat=None if site.lonlat is None or late.lonlat is None else np.vstack([site.lonlat, late.lonlat]),
        left_out=stacked(site.left_out, late.left_out.assign(reason=late.left_out["reason"] + f" (in {late.name})")),
    )
    grown = replace(clustering, site=site, labels=np.r_[clustering.labels, joined])
    grown = replace(grown, touching=touching_at(site.xy, grown.labels, grown.unit_radii))
    lots = np.r_[mechanism.lots, np.where(eligible, mechanism.lots.max() + np.cumsum(eligible), -1)]
    mechanism = replace(mechanism, labels=grown.labels, lots=lots, late_lots=mechanism.late_lots + int(eligible.sum()))
    return Allocation(grown, mechanism, allocation.seed, allocation.arms, np.r_[allocation.treated, treated])
