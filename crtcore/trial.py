"""A trial: whichever of its stages exist."""

from dataclasses import dataclass, replace
from typing import Self

from crtcore.analysis.analysis import Analysis
from crtcore.design.clustering import Clustering
from crtcore.randomization.allocation import Allocation
from crtcore.reading.site import Site


@dataclass(frozen=True, eq=False)
class Trial:
    """Replacing a stage drops those after it, so nothing here is ever out of date."""

    site: Site | None = None
    clustering: Clustering | None = None
    allocation: Allocation | None = None
    analysis: Analysis | None = None

    def without_site(self) -> Self:
        return type(self)()

    def with_site(self, site: Site) -> Self:
        return type(self)(site)

    def with_clustering(self, clustering: Clustering) -> Self:
        return type(self)(clustering.site, clustering)

    def with_allocation(self, allocation: Allocation) -> Self:
        return type(self)(allocation.clustering.site, allocation.clustering, allocation)

    def with_analysis(self, analysis: Analysis | None) -> Self:
        return replace(self, analysis=analysis)
