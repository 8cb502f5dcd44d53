"""Matching the rows of a returning file to a trial's units."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crtcore import wording
from crtcore.arrays import Ints
from crtcore.errors import AnalysisError
from crtcore.export.spreadsheets import unguard
from crtcore.reading.layout import guess_id
from crtcore.reading.table import Table

NOT_FOUND, AMBIGUOUS = -1, -2


@dataclass(frozen=True, eq=False)
class Match:
    """For each row, its unit's position; or NOT_FOUND; or AMBIGUOUS if several units have its id."""

    units: Ints
    notes: tuple[str, ...]


def _find(known: pd.Series, wanted: pd.Series) -> Ints:
    first = ~known.duplicated().to_numpy()
    answers = np.where(known.duplicated(keep=False), AMBIGUOUS, np.arange(len(known)))[first]
    return np.append(answers, NOT_FOUND)[pd.Index(known[first]).get_indexer(wanted)]


def _as_a_spreadsheet_saves(ids: pd.Series) -> pd.Series:
    return ids.str.replace(r"^0*(\d+?)(?:\.0+)?$", r"\1", regex=True)


def match_ids(known: pd.Series, typed: pd.Series) -> Match:
    """Ids match as typed; failing that without our own guarding apostrophe; failing that as whole numbers."""
    units = _find(known, typed)
    if not (units == NOT_FOUND).any():
        return Match(units, ())
    guarded = np.flatnonzero(unguard(typed) != typed)
    unguarded = _find(known, unguard(typed.iloc[guarded]))
    units[guarded] = np.where(unguarded == NOT_FOUND, units[guarded], unguarded)
    lost = np.flatnonzero(units == NOT_FOUND)
    found = _find(_as_a_spreadsheet_saves(known), _as_a_spreadsheet_saves(typed.iloc[lost]))
    # A unit that another row names exactly is not also this row's.
    found[np.isin(found, units[units >= 0])] = NOT_FOUND
    units[lost] = found
    mended = lost[found >= 0]
    if not len(mended):
        return Match(units, ())
    note = (
        f"{wording.count(len(mended), 'id')} matched only as numbers, such as “{typed.iloc[mended[0]]}” to "
        f"“{known.iloc[units[mended[0]]]}”. A spreadsheet has probably dropped their leading zeros."
    )
    return Match(units, (note,))


def guess_id_column(known: pd.Series, table: Table, own_name: str | None) -> str:
    """The column that is named like the trial's ids, or else the only one whose values are those ids."""
    headers = list(table.cells.columns)
    for name in (own_name, "id"):
        for header in headers:
            if name and header.lower() == name.lower():
                return header
    sample = table.cells.head(2000)
    distinct = [header for header in headers if sample[header].nunique() > len(sample) / 4]
    likely = [header for header in distinct if sample[header].isin(known).mean() > 0.5]
    # Any column of small whole numbers looks like numbered ids, so then only its name can tell.
    if known.head(2000).str.isdecimal().all():
        likely = [header for header in likely if header == guess_id(table)]
    if len(likely) != 1:
        raise AnalysisError(
            f"It is not clear which column of {table.name} holds the households' ids, such as “{known.iloc[0]}”. "
            "Choose it (on the command line, with --id)."
        )
    return likely[0]
