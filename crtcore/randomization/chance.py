"""Seeds, and random numbers that no library version can change."""

import hashlib
import math
import secrets
from collections.abc import Callable
from itertools import count

import numpy as np

from crtcore.arrays import Floats
from crtcore.errors import DesignError

Uniform = Callable[[tuple[int, ...]], Floats]
"""Gives an array of that shape, uniform on [0, 1). Simulations pass a numpy generator's `random`."""


def fresh_seed() -> int:
    """From the operating system. Fifteen digits are too many to guess, and survive a spreadsheet."""
    return 10**14 + secrets.randbelow(9 * 10**14)


def parse_seed(text: str) -> int:
    if not (text.strip().isdecimal() and len(text.strip()) <= 100):
        raise DesignError(f"The seed “{text}” is not a whole number. Type digits only, or leave it empty.")
    return int(text)


def stream(seed: int, purpose: str) -> Uniform:
    """The j-th call reads SHAKE-256 of "seed/purpose/j", 8 big-endian bytes a number, top 53 bits."""
    calls = count()

    def uniform(shape: tuple[int, ...]) -> Floats:
        digest = hashlib.shake_256(f"{seed}/{purpose}/{next(calls)}".encode()).digest(8 * math.prod(shape))
        return (np.frombuffer(digest, dtype=">u8") >> np.uint64(11)).reshape(shape) / 2.0**53

    return uniform
