"""Good first medoids."""

import numpy as np

from crtcore.arrays import Ints
from crtcore.design.medoids._tree import Tree


def first_medoids(tree: Tree, k: int, seed: int) -> Ints:
    """One point from each of k runs of the tree."""
    return (np.arange(k) * tree.size + seed % tree.size) // k
