"""The parts that a page is made of. They reach the typesetter as JSON, so no text in them is ever markup."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

Block = dict[str, Any]
Cell = str | Block

# An A4 page less its margins, in points.
TEXT_WIDTH = 480


@dataclass(frozen=True)
class Column:
    """`share` is the column's part of the spare width; at 0 it is as wide as its cells."""

    title: Cell
    align: Literal["left", "right"] = "right"
    share: float = 0


def section(title: str, *, new_page: bool = False) -> Block:
    return {"kind": "section", "text": title, "new_page": new_page}


def subsection(title: str) -> Block:
    return {"kind": "subsection", "text": title}


def paragraph(*sentences: str) -> Block:
    return {"kind": "paragraph", "text": " ".join(filter(None, sentences))}


def note(*sentences: str) -> Block:
    return paragraph(*sentences) | {"kind": "note"}


def panel(text: str) -> Block:
    return {"kind": "panel", "text": text}


def alert(text: str) -> Block:
    return {"kind": "alert", "text": text}


def code(text: str) -> Block:
    """Text to be copied exactly, which is never broken across lines."""
    return {"kind": "code", "text": text}


def strong(text: str) -> Block:
    return {"kind": "strong", "text": text}


def figures(*pairs: tuple[str, str]) -> Block:
    """Large numbers in a row, each with its meaning."""
    return {"kind": "figures", "pairs": pairs}


def facts(pairs: Iterable[tuple[str, Cell]]) -> Block:
    """Names and values. A pair with no value is left out."""
    return {"kind": "facts", "pairs": [pair for pair in pairs if pair[1]]}


def table(columns: Sequence[Column], rows: Iterable[Sequence[Cell]], *, side_by_side: bool = False) -> Block:
    """With `side_by_side`, a long narrow table runs down two halves of each page."""
    return {"kind": "table", "columns": list(map(vars, columns)), "rows": list(rows), "side_by_side": side_by_side}


def together(*blocks: Block) -> Block:
    """Blocks that stay on one page, and so must fit on one."""
    return {"kind": "together", "blocks": blocks}
