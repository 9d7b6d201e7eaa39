"""A column of codes as failed, running, left censored or interval censored."""

import difflib
import re
from enum import IntEnum

import numpy as np

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.parsing.cells import MISSING, Cell, code_of, shown
from bayesrel.reading.parsing.headers import role_of
from bayesrel.reading.parsing.words import (
    CENSORING_KINDS,
    FAILED,
    LEFT,
    NO,
    PLANNED,
    STATUS_WORDS,
    STATUSES,
    UNKNOWN,
    YES,
)
from bayesrel.reading.request import Findings, Request, as_list, sentence
from bayesrel.reading.tables.table import Table

_WILDCARD = "*"
_MOST_LISTED = 100

Meanings = dict[str, str]
"""Code -> "failed", "running", "left" or "interval"."""


class Outcome(IntEnum):
    FAILED = 0
    RUNNING = 1
    LEFT = 2
    INTERVAL = 3


def from_status(table: Table, i: int, request: Request, findings: Findings) -> np.ndarray:
    table.refuse_error_cells(i)
    present = _codes_in(table, i)
    stated = _stated(request, present)
    if request.failed_code is None:
        stated = _stated_in_header(table.header[i]) | stated
    rest = [code for code in present if code not in stated]
    if _WILDCARD in stated and _WILDCARD not in present:
        meanings = _with_wildcard(table, i, stated, findings)
    elif "failed" in stated.values():
        meanings = _beside_failed_code(stated, present) | stated
    else:
        meanings = _default_meanings(table, i, set(rest)) | stated
    return _outcomes(table, i, meanings)


def from_mode(table: Table, i: int, request: Request, findings: Findings) -> np.ndarray:
    """With no status, a unit that has a failure mode has failed, and one that has none still runs."""
    present = _codes_in(table, i)
    usual = {code: "running" if code in MISSING else STATUS_WORDS.get(code, "failed") for code in present}
    usual |= {code: "failed" for code in present if len(code) == 1 and code.isalpha()}  # modes A, B and C
    stated = _stated(request, present)
    if "failed" in stated.values() or _WILDCARD in stated:
        blanks = {code: "running" for code in present if code in MISSING}
        if _WILDCARD in stated and _WILDCARD not in present:
            return _outcomes(table, i, _with_wildcard(table, i, blanks | stated, findings))
        return _outcomes(table, i, STATUS_WORDS | blanks | stated)
    suspect = [code for code in present if code not in stated and (code in PLANNED or code in ("0", "no", "s"))]
    if suspect:
        findings.doubt(
            f"In {table.name(i)}, {_listed(suspect)} was read as a failure mode. If such a unit had not failed, name "
            "it with running_code (--running-code). If it had, confirm the failure modes with failed_code."
        )
    return _outcomes(table, i, usual | stated)


def _codes_in(table: Table, i: int) -> list[str]:
    return list(dict.fromkeys(map(code_of, table.columns[i].levels)))


def _listed(codes: list[str]) -> str:
    more = f" and {len(codes) - _MOST_LISTED:,} more" if len(codes) > _MOST_LISTED else ""
    return ", ".join(map(quoted, codes[:_MOST_LISTED])) + more


def _stated(request: Request, present: list[str]) -> Meanings:
    stated: Meanings = {}
    options = {"failed": request.failed_code, "running": request.running_code, "left": request.left_code}
    for meaning, given in options.items():
        codes = [code_of(code) for code in as_list(given)]
        for code in codes:
            if stated.setdefault(code, meaning) != meaning:
                raise BayesrelError(f"{quoted(code)} is both {stated[code]}_code and {meaning}_code; give it once.")
    if stated.get("") == "running":
        stated = {code: "running" for code in present if code in MISSING} | stated
    for digit, words in (("1", YES), ("0", NO)):
        if digit in stated:
            stated = {code: stated[digit] for code in present if len(code) > 1 and code in words} | stated
    return stated


def _stated_in_header(header: str) -> Meanings:
    """The failed code that a header such as "status (1=failed)" gives."""
    return {code_of(code): "failed" for code, word in re.findall(r"(\w+) ?= ?(\w+)", header) if code_of(word) in FAILED}


def _default_meanings(table: Table, i: int, present: set[str]) -> Meanings:
    role = "" if "=" in table.header[i] else role_of(table.header[i])
    flags = {code for code in present if code in YES | NO or re.fullmatch(r"-?\d+", code)}
    # F is "false" beside T, and could be either when it stands alone under "failed".
    doubtful = role == "failed" and present == {"f"}
    # Beside left, right or interval, and with no other word for a failure, "none" is no censoring.
    if "none" in present and present & CENSORING_KINDS.keys() and not (present & FAILED or flags):
        return STATUSES | {"none": "failed"}
    if not flags and not doubtful:
        return STATUSES
    if role in ("failed", "running") and not doubtful:
        yes, no = ("failed", "running") if role == "failed" else ("running", "failed")
        return dict.fromkeys(YES, yes) | dict.fromkeys(NO | ({"f"} if "t" in present else set()), no)
    if present & set(STATUSES) and "t" not in present and not doubtful:
        return STATUSES
    raise BayesrelError(
        sentence(f"{table.name(i)} holds {_listed(sorted(present))}, and tools disagree on which means failed. ")
        + "Say which with failed_code (--failed-code)."
    )


def _beside_failed_code(stated: Meanings, present: list[str]) -> Meanings:
    failed = [code for code, meaning in stated.items() if meaning == "failed"]
    others = [code for code in present if code not in stated and code not in MISSING]
    unnamed = [code for code in others if code not in STATUSES or (code == "f" and "t" in failed)]
    other_sort = any(code[0].isalpha() != failed[0][:1].isalpha() for code in unnamed)
    if not set(failed) & set(present) and (len(unnamed) > 1 or other_sort):
        raise BayesrelError(f"failed_code {_listed(failed)} is not among {_listed(present)}; give one of those.")
    running = [code for code in others if STATUSES.get(code) == "running"]
    # A single other code means running. Two other codes, a -1 or a likely typo are left for the user to explain.
    safe = [code for code in unnamed if code != "-1" and not _is_near(code, failed)]
    if not running and len(safe) == 1 and not any(stated.get(code) == "running" for code in present):
        running = safe
    return dict.fromkeys(LEFT, "left") | CENSORING_KINDS | dict.fromkeys(running, "running")


def _is_near(code: str, codes: list[str]) -> bool:
    return bool(difflib.get_close_matches(code, codes, cutoff=0.75))


def _with_wildcard(table: Table, i: int, stated: Meanings, findings: Findings) -> Meanings:
    """Give the meaning of * to every code that is not named. Doubt the codes for which that may be a mistake."""
    present, default = _codes_in(table, i), stated[_WILDCARD]
    named = {code: meaning for code, meaning in stated.items() if code != _WILDCARD}
    # A known word such as "failed" keeps its meaning, unless the user named other codes for that meaning.
    named = {
        code: STATUS_WORDS[code] for code in present if STATUS_WORDS.get(code, default) not in stated.values()
    } | named
    covered = [code for code in present if code not in named and (default == "running" or code not in MISSING)]
    failed = [code for code, meaning in named.items() if meaning == "failed"]
    if default == "running" and not set(failed) & set(present):
        findings.doubt(
            f"No row of {table.name(i)} has the failed_code, so all count as still running. "
            f"It holds {_listed(present)}."
        )
    contrary = [code for code, meaning in named.items() if meaning != default]
    suspect = [
        code
        for code in covered
        if (STATUSES.get(code, default) != default and len(code) > 1)
        or (_is_near(code, contrary) and not any(_is_deliberate_variant(code, other) for other in contrary))
        or (code in MISSING and role_of(table.header[i]) in ("status", "failed", "running"))
    ]
    if suspect:
        findings.doubt(
            f"In {table.name(i)}, the catch-all code * made {_listed(suspect)} count as {default}. List each under "
            "failed_code, running_code or left_code to say what it means."
        )
    return dict.fromkeys(covered, default) | named


def _is_deliberate_variant(code: str, other: str) -> bool:
    """Whether two similar codes differ on purpose, as "scheduled" and "unscheduled", or "mode 1" and "mode 2", do."""
    short, long = sorted((code, other), key=len)
    prefixed = long.endswith(short) and len(long) - len(short) > 1
    return prefixed or re.sub(r"\d|\b\w$", "", code) == re.sub(r"\d|\b\w$", "", other)


def _outcomes(table: Table, i: int, meanings: Meanings) -> np.ndarray:
    column = table.columns[i]
    unknown: dict[str, Cell] = {}
    for cell in column.levels:
        if code_of(cell) not in meanings:
            unknown.setdefault(code_of(cell), cell)
    if unknown:
        error = _not_understood(table, i, list(unknown.values()))
        known = {meanings[code] == "running" for code in _codes_in(table, i) if code in meanings}
        # If only the failures are marked, or only the survivors, the empty cells are the rest and must not be skipped.
        if unknown.keys() <= MISSING | UNKNOWN and (len(known) == 2 or unknown.keys() <= UNKNOWN):
            raise table.incomplete(column.map(lambda cell: code_of(cell) in unknown), i, str(error))
        raise error
    return column.map(lambda cell: Outcome[meanings[code_of(cell)].upper()], np.int8)


def _not_understood(table: Table, i: int, cells: list[Cell]) -> BayesrelError:
    first, *others = cells
    places = [table.place(table.columns[i].row_of(cell)) for cell in cells[:_MOST_LISTED]]
    problem = "is missing" if code_of(first) in MISSING else f"{quoted(shown(first))} is not understood"
    also = [f"{quoted(shown(cell))} ({place.lower()})" for cell, place in zip(others, places[1:], strict=False)]
    if len(cells) > _MOST_LISTED:
        also.append(f"{len(cells) - _MOST_LISTED:,} more")
    return BayesrelError(
        f"{places[0]}: the status {problem} in {table.name(i)}"
        + (f"; also unknown: {', '.join(also)}" if also else "")
        + ". Write F for failed and S for still running, or name the codes with failed_code, running_code and "
        "left_code (--failed-code, --running-code, --left-code); * stands for every other code."
    )
