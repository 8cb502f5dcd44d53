"""Ways to put clusters into arms. Each draws allocations and gives their exact probabilities."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from crtcore.arrays import Bools, Floats, Ints
from crtcore.randomization.chance import Uniform


def pick(block: Ints, expected: Floats, uniform: Uniform) -> Bools:
    """Choose items at random within blocks, `expected` (blocks × draws) from each.

    A fraction is settled by chance: 3.25 means 3, and a fourth one time in four. So every item of a block is
    chosen with probability exactly expected ÷ size.
    """
    whole, fraction = np.divmod(np.round(expected, 12), 1)
    chosen = whole + (uniform(expected.shape) < fraction)
    sizes = np.bincount(block, minlength=len(expected))
    if sizes.max() <= 1:
        return np.asarray(chosen[block] > 0)
    order = np.argsort(block[:, None] + uniform((len(block), expected.shape[1])) / 2, axis=0, kind="stable")
    in_order = np.sort(block)
    place = np.arange(len(block)) - (np.cumsum(sizes) - sizes)[in_order]
    picked = np.empty(order.shape, dtype=bool)
    np.put_along_axis(picked, order, place[:, None] < chosen[in_order], axis=0)
    return picked


@dataclass(frozen=True, eq=False)
class Blocks:
    """Clusters fall into blocks, and arm 1 gets `expected` clusters of each, independently.

    Coin flips are blocks of one, pairs are blocks of two, and a fixed number an arm is a single block.
    """

    block: Ints
    expected: Floats

    @classmethod
    def sharing(cls, block: Ints, q: float) -> Self:
        return cls(block, q * np.bincount(block).astype(float))

    def draw(self, uniform: Uniform, draws: int) -> Bools:
        """Arms, clusters × draws."""
        return pick(self.block, np.repeat(self.expected[:, None], draws, axis=1), uniform)

    def all_in_arm(self, sets: sparse.csr_array) -> Floats:
        """For each set of clusters (a 0/1 row), the probability that all are in arm 0, and in arm 1: 2 × sets."""
        k = len(self.block)
        per_block = (sets @ sparse.csr_array((np.ones(k), (np.arange(k), self.block)))).tocsr()
        size, wanted = np.bincount(self.block)[per_block.indices], per_block.data
        whole, fraction = np.divmod(np.round(self.expected[per_block.indices], 12), 1)

        def all_among(places: Floats) -> Floats:
            chance = np.ones(len(wanted))
            for taken in range(int(wanted.max())):
                more = wanted > taken
                chance[more] *= np.maximum(places[more] - taken, 0) / (size[more] - taken)
            return chance

        in_arm_0 = (1 - fraction) * all_among(size - whole) + fraction * all_among(size - whole - 1)
        in_arm_1 = (1 - fraction) * all_among(whole) + fraction * all_among(whole + 1)
        return np.multiply.reduceat(np.array([in_arm_0, in_arm_1]), per_block.indptr[:-1], axis=1)


@dataclass(frozen=True, eq=False)
class Listed:
    """One of `allocations` (clusters × allocations), each as likely as any other."""

    allocations: Bools

    def draw(self, uniform: Uniform, draws: int) -> Bools:
        return self.allocations[:, (uniform((draws,)) * self.allocations.shape[1]).astype(int)]

    def all_in_arm(self, sets: sparse.csr_array) -> Floats:
        sizes, counts = np.diff(sets.indptr)[:, None], np.zeros((2, sets.shape[0]))
        for start in range(0, self.allocations.shape[1], 256):
            in_arm_1 = sets @ self.allocations[:, start : start + 256].astype(np.int32)
            counts += (in_arm_1 == 0).sum(axis=1), (in_arm_1 == sizes).sum(axis=1)
        return counts / self.allocations.shape[1]


Sampler = Blocks | Listed
