"""Columns of answers and measurements, as numbers."""

import numpy as np
import pandas as pd

from crtcore import wording
from crtcore.arrays import Floats, Ints
from crtcore.errors import ReadError
from crtcore.reading.numbers import is_blank, parse_numbers

YES = frozenset(
    {"yes", "y", "true", "t", "positive", "pos", "eligible", "oui", "si", "sí", "sim", "ja", "ndiyo", "vrai"}
)
NO = frozenset(
    {"no", "n", "false", "f", "negative", "neg", "ineligible", "non", "não", "nao", "nein", "hapana", "faux"}
)


def measurements(cells: pd.Series, rows: Ints, decimal_comma: bool | None = None) -> Floats:
    """Numbers, with yes/no words as 1 and 0 and blanks as NaN. Any other text is an error."""
    lowered = cells.str.lower()
    is_yes, is_no = lowered.isin(YES).to_numpy(), lowered.isin(NO).to_numpy()
    numbers = parse_numbers(cells.where(~(is_yes | is_no), ""), decimal_comma)
    values = np.where(is_yes, 1.0, np.where(is_no, 0.0, numbers))
    unread = np.flatnonzero(np.isnan(values) & ~is_blank(cells))
    if len(unread):
        raise ReadError(
            f"Column “{cells.name}” holds “{cells.iloc[unread[0]]}”, which is neither a number nor yes or no "
            f"(row {wording.some(rows[unread])}). Correct or empty those cells, or choose another column."
        )
    return values


def categories(cells: pd.Series, rows: Ints) -> tuple[Ints, tuple[str, ...]]:
    """A code for each row and the names of the codes, in numerical order where the names are numbers."""
    blank = (cells == "").to_numpy()
    if blank.any():
        raise ReadError(
            f"Column “{cells.name}” is empty in row {wording.some(rows[blank])}. "
            "Fill those cells in, or choose another column."
        )
    names = sorted(cells.unique(), key=lambda name: (len(name) if name.isdecimal() else np.inf, name))
    return np.asarray(pd.Index(names).get_indexer(cells)), tuple(names)


def predictors(cells: pd.Series, rows: Ints) -> pd.DataFrame:
    """A baseline column as numbers: itself, or one 0/1 column for each of its words. Blanks are NaN."""
    blank = is_blank(cells)
    if blank.all():
        raise ReadError(f"Column “{cells.name}” is empty. Choose another column.")
    try:
        return pd.DataFrame({str(cells.name): measurements(cells, rows)})
    except ReadError:
        words = sorted(cells[~blank].unique())
        if cells[~blank].str.fullmatch(r"[-+−]?[\d.,]+").mean() > 0.5:
            raise
    if len(words) > 30:
        raise ReadError(
            f"Column “{cells.name}” holds {len(words):,} different words, too many for a baseline measure. "
            "Choose a column of numbers, or one with at most 30 categories."
        )
    return pd.DataFrame({f"{cells.name}: {word}": np.where(blank, np.nan, cells == word) for word in words})
