"""Logs that say what failed and where. An exception's message may quote a file's name or cells, so none is kept."""

import logging
import sys
import threading
import traceback
import warnings
from typing import Any

_OURS = logging.getLogger("crtui")
_WITHHELD = "[withheld]"


def describe(error: BaseException | None) -> str:
    """The type and the lines of code of an exception, and of those that led to it."""
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    return "after ".join(f"{type(e).__name__}\n{''.join(traceback.format_tb(e.__traceback__))}" for e in chain)


def withhold_data() -> None:
    """Filter every way by which Python writes to standard error."""
    logging.setLogRecordFactory(_record)
    threading.excepthook = lambda failure: _OURS.error("Uncaught %s", describe(failure.exc_value))
    sys.unraisablehook = lambda failure: _OURS.error("Ignored %s", describe(failure.exc_value))
    warnings.showwarning = _show_warning


def _show_warning(
    message: Warning | str, category: type[Warning], filename: str, lineno: int, file: Any = None, line: Any = None
) -> None:
    _OURS.warning("%s at %s:%d", category.__name__, filename, lineno)


def _record(*arguments: Any, **options: Any) -> logging.LogRecord:
    """A library's record keeps its first line, with whole numbers as its only values."""
    record = logging.LogRecord(*arguments, **options)
    if record.name != _OURS.name:
        if isinstance(record.args, tuple):
            record.args = tuple(map(_harmless, record.args))
        elif record.args:
            record.args = {name: _harmless(value) for name, value in record.args.items()}
        try:
            text = record.getMessage() if isinstance(record.msg, str) else _WITHHELD
        except (TypeError, ValueError):
            text = record.msg
        record.msg, record.args = text.strip().partition("\n")[0], ()
    if record.exc_info:
        record.exc_text, record.exc_info = describe(record.exc_info[1]), None
    return record


def _harmless(value: object) -> object:
    """Counts are kept. A fraction could be a coordinate."""
    return value if isinstance(value, int) else _WITHHELD
