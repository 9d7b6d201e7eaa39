"""A status column as failed, running or left censored."""

import difflib
import re
from typing import Any

import numpy as np

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.numbers import MISSING, Cell, as_text
from bayesrel.reading.table import Table
from bayesrel.reading.vocabulary import FAILED, LEFT, NO, RUNNING, YES, role_of

WORDS = dict.fromkeys(FAILED, "failed") | dict.fromkeys(RUNNING, "running") | dict.fromkeys(LEFT, "left")


def code_of(cell: Any) -> str:
    text = as_text(cell)
    return re.sub(r"(?<=\w)[-_ ]+(?=\w)", " ", text) if text[:1].isalpha() else text


def codes_in(cells: list[Cell], most: int = 50) -> set[str]:
    """The distinct codes of a column, or the first of them if it has many."""
    return {code_of(cell) for cell in list(dict.fromkeys(cells))[:most]} - MISSING


def statuses(table: Table, column: int, failed_code: Any, running_code: Any) -> np.ndarray:
    cells, header = table.columns[column], table.header[column]
    codes = {cell: code_of(cell) for cell in dict.fromkeys(cells)}
    present = list(dict.fromkeys(codes.values()))
    if failed_code is None and (stated := re.findall(r"(\w+) ?= ?(\w+)", header)):
        failed_code = [code for code, word in stated if as_text(word) in FAILED] or None
    running = {
        code: "running"
        for code in present
        if code in _listed(running_code) or code in MISSING and "" in _listed(running_code)
    }
    rest = [code for code in present if code not in running]
    meaning = (
        _usual(table, column, set(rest)) if failed_code is None else _stated(rest, failed_code, not running)
    ) | running
    for cell, code in codes.items():
        if code not in meaning:
            problem = "the status is missing" if code in MISSING else f"the status {quoted(cell)} is not understood"
            raise BayesrelError(
                f"{table.place(cells.index(cell))}: {problem} in {table.name(column)}. Write F for failed and S for "
                "still running, or name the codes with failed_code and running_code (--failed-code, --running-code)."
            )
    return np.array([meaning[codes[cell]] for cell in cells])


def _usual(table: Table, column: int, present: set[str]) -> dict[str, str]:
    role = "" if "=" in table.header[column] else role_of(table.header[column])
    flags = {code for code in present if code in YES | NO or re.fullmatch(r"-?\d+", code)}
    # F is "false" beside T, and could be either when it stands alone under "failed".
    doubtful = role == "failed" and present == {"f"}
    if not flags and not doubtful:
        return WORDS
    if role in ("failed", "running") and not doubtful:
        yes, no = ("failed", "running") if role == "failed" else ("running", "failed")
        return dict.fromkeys(YES, yes) | dict.fromkeys(NO | ({"f"} if "t" in present else set()), no)
    if present & set(WORDS) and "t" not in present and not doubtful:
        return WORDS
    raise BayesrelError(
        f"{table.name(column)} holds {', '.join(map(quoted, sorted(present)[:6]))}, and tools disagree on which means "
        "failed. Say which with failed_code (--failed-code)."
    )


def _listed(codes: Any) -> list[str]:
    return (
        []
        if codes is None
        else [code_of(code) for code in (codes if isinstance(codes, list | tuple | set) else [codes])]
    )


def _stated(present: list[str], failed_code: Any, guess_running: bool) -> dict[str, str]:
    failed = _listed(failed_code) or [""]
    failed += [code for code in present if len(code) > 1 and code in YES and "1" in failed]
    others = [code for code in present if code not in failed and code not in MISSING]
    unnamed = [code for code in others if code not in WORDS or (code == "f" and "t" in failed)]
    if not set(failed) & set(present) and (
        len(unnamed) > 1 or any(code[0].isalpha() != failed[0][:1].isalpha() for code in unnamed)
    ):
        raise BayesrelError(
            f"failed_code {quoted(failed_code)} is not among {', '.join(map(quoted, present[:6]))}; give one of those."
        )
    # One other code means running. A second, a -1 or a near miss could be left censoring or a slip, so is not guessed.
    safe = [code for code in unnamed if code != "-1" and not difflib.get_close_matches(code, failed, cutoff=0.75)]
    running = [code for code in others if code in RUNNING] or safe[:1] * guess_running
    return dict.fromkeys(LEFT, "left") | dict.fromkeys(running, "running") | dict.fromkeys(failed, "failed")
