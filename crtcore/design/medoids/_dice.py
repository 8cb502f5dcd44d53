"""Random numbers that no release of numpy can change."""

import numpy as np

from crtcore.arrays import Floats, Ints


class Dice:
    """The SplitMix64 generator."""

    def __init__(self, seed: int) -> None:
        self._state = np.uint64(seed % 2**64)

    def uniform(self, count: int) -> Floats:
        """`count` numbers in [0, 1)."""
        bits = self._state + np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        self._state = bits[-1]
        bits = (bits ^ bits >> 30) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ bits >> 27) * np.uint64(0x94D049BB133111EB)
        return ((bits ^ bits >> 31) >> 11) / 2.0**53

    def stratified(self, shares: Floats, count: int) -> Ints:
        """One index from each of `count` equal parts of the running total of `shares`."""
        total = np.cumsum(shares)
        marks = (np.arange(count) + self.uniform(count)) / count * total[-1]
        return np.searchsorted(total[:-1], marks, side="right")
