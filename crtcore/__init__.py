"""Cluster-randomized trials with spillover across cluster borders. Only `__all__` is public."""

from crtcore.design.count import number_of_clusters
from crtcore.design.medoids import k_medoids
from crtcore.errors import CrtError

__all__ = ["CrtError", "k_medoids", "number_of_clusters"]
