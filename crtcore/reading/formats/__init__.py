"""Bytes → Table."""

import io

import numpy as np
import pandas as pd

from crtcore.reading.table import Table

EXTENSIONS = ("csv", "tsv", "txt")


def read_table(data: bytes, name: str, *, sheet: str | None = None, encoding: str | None = None) -> Table:
    """Read one sheet or layer of an uploaded file."""
    cells = pd.read_csv(io.BytesIO(data), dtype=str, keep_default_na=False, encoding=encoding)
    return Table(name, cells, np.arange(2, len(cells) + 2))
