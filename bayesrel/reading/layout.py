"""Which column of a table holds what. Where that is in doubt, the error names the option that settles it."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import NoReturn

from bayesrel.errors import BayesrelError, quoted, warn
from bayesrel.reading.numbers import MISSING, Cell, as_text, is_date, is_number
from bayesrel.reading.status import WORDS, codes_in
from bayesrel.reading.table import Table, has_content
from bayesrel.reading.vocabulary import NO, SUMMARY, YES, is_plural, names_time, role_of

Layout = dict[str, int]
"""Part -> column. The parts are time, status, count, entry, lower, upper, failures and suspensions."""

_MENTION = re.compile(r"\b(censored|suspen\w+|running|survived|run ?out|not failed|no failure|did not fail)\b")
_TIMES = {"time", "lower", "upper", "failures", "suspensions"}
_STATUSES = ("status", "failed", "running")
_SAMPLED = 200  # rows by which a column's kind is judged


def layout_of(table: Table, named: Layout, ignored: set[int]) -> Layout:
    finder = _Finder(table, named, ignored)
    for part in ("count", "entry"):
        finder.extra(part)
    if not named.keys() & _TIMES:
        finder.times()
    if not finder.found.keys() & {"status", "failures", "suspensions"}:
        finder.status()
    for column in finder.roles:
        finder.unused(column)
    return finder.found


class _Finder:
    def __init__(self, table: Table, named: Layout, ignored: set[int]) -> None:
        self.table, self.found, self.named = table, dict(named), named
        taken, needed = ignored | set(named.values()), ("status", "upper", "failed", "count")
        self.roles = {
            i: "date" if self.share(i, is_date) > 0.5 else role_of(header)
            for i, header in enumerate(table.header)
            if i not in taken and (has_content(table.columns[i]) or role_of(header) in needed)
        }
        self.codes = {i: codes_in(table.columns[i]) for i in self.roles}

    def having(self, *roles: str) -> list[int]:
        return [i for i, role in self.roles.items() if role in roles]

    def take(self, part: str, candidates: list[int]) -> None:
        if part in self.found or not candidates:
            return
        if len(candidates) > 1:
            self.ask(candidates, f"could each be the {part}. Name one with {part} (--{part}).")
        self.found[part] = candidates[0]
        del self.roles[candidates[0]]

    def ask(self, columns: list[int], doubt: str) -> NoReturn:
        names = " and ".join(self.table.name(i) for i in columns[:10])
        raise BayesrelError(f"{names[0].upper()}{names[1:]} {doubt}")

    def sample(self, i: int) -> list[Cell]:
        return [cell for cell in self.table.columns[i][:_SAMPLED] if as_text(cell) not in MISSING]

    def share(self, i: int, test: Callable[[Cell], bool]) -> float:
        return sum(map(test, cells := self.sample(i))) / max(len(cells), 1)

    def numeric(self, i: int) -> bool:
        return self.share(i, is_number) >= 0.5

    def flag(self, i: int) -> bool:
        return not self.numeric(i) or self.codes[i] <= {"0", "1"}

    def integers(self, i: int) -> list[int]:
        """The first values of a column of whole numbers; empty for any other column."""
        texts = [as_text(cell) for cell in self.sample(i)]
        return list(map(int, texts)) if all(text.isdecimal() for text in texts) else []

    def index(self, i: int) -> bool:
        values = self.integers(i)
        return len(values) > 1 and values[0] < 2 and all(b == a + 1 for a, b in pairwise(values))

    def extra(self, part: str) -> None:
        for i in self.having(part):
            if part not in self.found and self.table.header[i].lower() in ("n", "entry") and self.index(i):
                self.ask([i], f"could be the {part} or a row number. Name it with {part} (--{part}), or use ignore.")
        self.take(part, self.having(part))

    def times(self) -> None:
        lower, upper, times = self.having("lower", "start"), self.having("upper"), self.having("time")
        failed, running = self.having("failed"), self.having("running")
        timed = [i for i in failed + running if names_time(self.table.header[i])]
        listed = [i for i in failed + running if self.codes[i] and (i in timed or not self.flag(i))]
        if (times or lower) and listed and not timed and len(failed) == len(running) == 1:
            self.life_table(failed[0], running[0])
            listed = []
        if lower and (upper or times or timed):
            if self.roles[lower[0]] == "start" and (not upper or self.having(*_STATUSES)):
                self.ask(
                    lower,
                    "could be the age at entry or the start of an inspection interval. Name it with entry (--entry), "
                    "or with lower and upper (--lower, --upper), or leave it out (--ignore).",
                )
            self.take("lower", lower)
            self.take("upper", upper or times or timed)
        elif set(running) & set(listed) and not times and not self.having("time?", "value"):
            self.take("failures", [i for i in failed if i in listed or i in timed])
            self.take("suspensions", running)
        else:
            self.take("time", times + timed or upper or self.having("value") or self.guesses(listed))
        if not self.found.keys() & _TIMES:
            self.ask(list(range(len(self.table.header))), "held no clear times. Name their column with time (--time).")

    def guesses(self, listed: list[int]) -> list[int]:
        """With no plain header for the time, every column that could be it. Just one will do."""
        numbers = [i for i in self.having("", "time?", "count?") if self.numeric(i) and not self.flag(i)]
        candidates = listed + ([i for i in numbers if not self.index(i)] or numbers * (not listed))
        if candidates and "count" in self.found.keys() - self.named.keys() and self.roles[candidates[0]] == "time?":
            candidates.append(self.found["count"])  # N beside a stress is a number of cycles
        ranges = [i for i in self.having("") if self.share(i, lambda c: bool(re.match(r"\d+ ?(-|–|to) ?\d", str(c))))]
        if ranges and listed:
            self.ask(ranges, "holds ranges. Give their ends in two columns, start and end, beside a count.")
        if not candidates and self.having("date"):
            self.ask(self.having("date"), "must be durations, not dates. Subtract the date in service first.")
        return candidates or list(self.roles) * (len(self.table.header) == 1)

    def life_table(self, failed: int, running: int) -> None:
        lost, left = self.integers(failed), self.integers(running)
        if (
            1 < len(left) == len(lost)
            and any(lost[1:])
            and all(a - b == k for (a, b), k in zip(pairwise(left), lost[1:], strict=True))
        ):
            self.ask(
                [running], "seems to count the units left, not those withdrawn at each time. Give only the latter."
            )
        self.take("failures", [failed])
        self.take("suspensions", [running])

    def status(self) -> None:
        headed = [i for i in self.having(*_STATUSES) if not names_time(self.table.header[i])]
        for i in headed:
            if self.numeric(i) and is_plural(self.table.header[i]):
                self.ask(
                    [i],
                    "could be numbers of units or a status. Name it with count (--count) or status (--status); "
                    "or, for a life table, name failures and suspensions beside the time.",
                )
        # Under any other header, only whole words or both F and S leave no doubt.
        plain = [i for i in self.having("") if self.codes[i] and self.codes[i] <= WORDS.keys() and self.telling(i)]
        self.take("status", headed or plain)

    def telling(self, i: int) -> bool:
        codes = self.codes[i]
        return not self.table.header[i] or min(map(len, codes)) > 2 or len({WORDS[code] for code in codes}) > 1

    def unused(self, i: int) -> None:
        """Nothing that could change the answer is passed over in silence."""
        role, codes, values = self.roles[i], self.codes[i], self.integers(i)
        for cell in (cell for cell in set(self.table.columns[i]) if isinstance(cell, str)):
            if cell.lower().rstrip(":") in SUMMARY and self.table.columns[i].count(cell) == 1:
                place = self.table.place(self.table.columns[i].index(cell))
                raise BayesrelError(
                    f"{place}: {quoted(cell)} marks a summary, not a unit; remove the row, or use ignore."
                )
        if role == "left":
            self.ask([i], "marks left or interval censoring. Write it as the status LC, or give start and end columns.")
        if role in _STATUSES and codes and not self.named.keys() & {"status", "time"}:
            self.ask([i], "looks like a status, but does not fit the other columns. Name them, or use ignore.")
        if role == "time" and self.found.keys() & _TIMES <= {"failures", "suspensions"}:
            self.ask([i], "is not used. If the other columns are numbers of units, name it with time; else use ignore.")
        if not self.found.keys() & {"status", "suspensions", "upper"}:
            self.missed_status(i)
        if not self.found.keys() & {"count", "failures"} and values and not self.index(i):
            repeats = role != "label" or any(a >= b for a, b in pairwise(values))
            if (role == "count?" or not any(self.table.header)) or (
                self.table.header[i] in ("#", "No", "No.") and repeats
            ):
                self.ask([i], "could hold counts or a status. Name it with count (--count) or status, or use ignore.")
            if not role and min(values) == 1 and max(values) > len(set(values)):
                warn(f"{self.table.name(i)} was not used. If it counts units, name it with count; else use ignore.")

    def missed_status(self, i: int) -> None:
        role, codes, cells = self.roles[i], self.codes[i], set(self.table.columns[i])
        gaps = bool(codes) and (len(self.sample(i)) < min(len(self.table.lines), _SAMPLED) or "0" in codes)
        worded = sum(code in WORDS for code in codes) * 2 >= len(codes) > 0
        worded = worded and (role != "label" or max(map(len, codes)) > 1)
        flagged = role != "label" and bool(codes) and codes <= YES | NO | {"-1", "f", "x"} and not self.index(i)
        explains = role == "cause" or (role == "date" and "fail" in self.table.header[i].lower())
        if (
            worded
            or flagged
            or cells == {"*", ""}
            or (explains and gaps)
            or _MENTION.search(" ".join(map(str, cells)).lower())
        ):
            self.ask(
                [i],
                "looks like a status, but it is not clear what it means. Name it with status (--status) and "
                "failed_code (--failed-code), or leave it out with ignore (--ignore).",
            )
        two = (
            not role and len(codes) == 2 and len(self.table.lines) > 2 and (not self.numeric(i) or codes == {"1", "2"})
        )
        if two or role == "cause" or (gaps and not self.numeric(i)):
            warn(f"{self.table.name(i)} was not used. If it shows failures, name it with status; else use ignore.")
