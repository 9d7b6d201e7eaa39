"""Cells as numbers, whatever the decimal mark, thousands separator or digits."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from bayesrel.errors import BayesrelError, quoted

Cell = str | float  # a workbook or a DataFrame gives numbers that need no reading

MISSING = frozenset(["", "*", "-", "–", "—", ".", "na", "n/a", "nan", "null", "none"])
_NUMBER = re.compile(r"[-+−]?(?:\d[\d.,'’٫٬ ]*|[.,٫]\d+)(?:[eE][-+]?\d+)? ?\+?")
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?(?:[ T].*)?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?(?:[ T].*)?|.*\d:\d\d.*|"
    r"(?i:(?:\d\d?[- .]*)?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[- .,]+\d[\d ,]*)"
)
_MARKS = str.maketrans({"−": "-", "’": " ", "'": " ", "٬": " ", "∞": "inf", "．": "."})
_GROUPED = {mark: re.compile(rf"[-+]?(?!0)\d\d{{0,2}}(?:[{mark} ]\d{{2,3}})*[{mark} ]\d{{3}}") for mark in ",."}


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMBER.fullmatch(cell) and not is_date(cell))


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 60 and bool(_DATE.fullmatch(cell))


def as_text(cell: Any) -> str:
    """A cell in the form in which codes and groups are compared: 1, 1.0 and "1" are the same."""
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).casefold().split())
    try:
        return text if text in MISSING or "_" in text else f"{float(text.replace(',', '.')):.15g}"
    except ValueError:
        return text


def decimal_mark(columns: Iterable[list[Cell]], delimiter: str) -> str:
    """The mark that the cells themselves prove, or the only likely one. A real doubt is an error."""
    cells = [cell for column in columns for cell in column if isinstance(cell, str)]
    if delimiter != ";" and "," not in "".join(cells):
        return "."
    doubtful, bare = {}, set()
    for cell in filter(_NUMBER.fullmatch, cells):
        text = cell.translate(_MARKS).rstrip("+ ")
        marks = [character for character in text if character in ",."]
        if not marks:
            bare.add(len(text.lstrip("+-")))
        elif len(set(marks)) == 2:
            return marks[-1]
        elif not _GROUPED[marks[0]].fullmatch(text) or (" " in text and len(marks) == 1):
            if len(marks) == 1:
                return marks[0]
        elif len(marks) > 1:
            return "." if marks[0] == "," else ","
        else:
            doubtful[marks[0]] = cell
    if not doubtful:
        return "."
    if set(doubtful) == {","} and delimiter == ";" and not bare:
        return ","
    if set(doubtful) == {","} and delimiter == "," and bare and max(bare) == 3:
        return "."
    mark, cell = next(iter(doubtful.items()))
    raise BayesrelError(
        f"In {quoted(cell)}, {mark!r} could be a decimal mark or a thousands separator. "
        "Name the decimal mark: decimal='.' or decimal=',' (--decimal)."
    )


def parse(cells: list[Cell], mark: str, place: Callable[[int], str]) -> tuple[np.ndarray, np.ndarray]:
    """The numbers, with NaN for an empty cell, and whether each carries the + of a unit still running."""
    plus = np.zeros(len(cells), bool)
    if mark == "." and not any("_" in cell for cell in cells if isinstance(cell, str)):
        try:
            return np.fromiter((float(cell) if cell != "" else np.nan for cell in cells), float, len(cells)), plus
        except ValueError:
            pass
    values, thousands = np.empty(len(cells)), "," if mark == "." else "."
    for i, cell in enumerate(cells):
        if not isinstance(cell, str):
            values[i] = cell
        elif cell.lower() in MISSING:
            values[i] = np.nan
        else:
            text = cell.translate(_MARKS).replace("٫", mark)
            if text.endswith("+"):
                text, plus[i] = text[:-1].rstrip(), True
            whole, point, rest = text.partition(mark)
            if (thousands in whole or " " in whole) and _GROUPED[thousands].fullmatch(whole):
                whole = whole.replace(thousands, "").replace(" ", "")
            try:
                if thousands in whole or "_" in text:
                    raise ValueError
                values[i] = float(whole + "." * len(point) + rest)
            except ValueError:
                raise BayesrelError(f"{place(i)}: {_complaint(cell, mark)}") from None
    return values, plus


def _complaint(cell: str, mark: str) -> str:
    if is_date(cell):
        return (
            f"{quoted(cell)} is a date or a clock time, but durations are needed. "
            "Subtract the date in service and give plain numbers, such as hours or days."
        )
    if is_number(cell):
        return f"{quoted(cell)} does not fit the decimal mark {mark!r}; write all numbers one way, or set decimal."
    return f"{quoted(cell)} is not a number; give the number alone, with + after it for a unit still running."
