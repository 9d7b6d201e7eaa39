"""Which column of a table holds what. Where that is in doubt, the error names the option that settles it."""

import re
from collections.abc import Callable
from typing import NoReturn

from bayesrel.data.numbers import MISSING, Cell, as_text, is_date, is_number
from bayesrel.data.status import WORDS, codes_in
from bayesrel.data.table import Table, has_content
from bayesrel.data.vocabulary import NO, YES, names_time, role_of
from bayesrel.errors import BayesrelError, warn

Layout = dict[str, int]
"""Part -> column. The parts are time, status, count, entry, lower, upper, failures and suspensions."""

_MENTION = re.compile(r"\b(censored|suspen\w+|running|survived|run ?out|not failed|no failure|did not fail)\b")


def layout_of(table: Table, named: Layout, ignored: set[int]) -> Layout:
    return _Finder(table, named, ignored).find()


class _Finder:
    def __init__(self, table: Table, named: Layout, ignored: set[int]) -> None:
        self.table, self.found, self.named = table, dict(named), named
        taken = ignored | set(named.values())
        self.roles = {
            i: role_of(header)
            for i, header in enumerate(table.header)
            if i not in taken
            and (has_content(table.columns[i]) or role_of(header) in ("status", "upper", "failed", "count"))
        }
        self.codes = {i: codes_in(table.columns[i]) for i in self.roles}

    def find(self) -> Layout:
        self.take("count", self.having("count"))
        self.take("entry", [i for i in self.having("entry") if not self.dated(i)])
        if not self.found.keys() & {"time", "lower", "upper", "failures", "suspensions"}:
            self.times()
        if not self.found.keys() & {"status", "failures", "suspensions"}:
            self.status()
        self.leftovers()
        return self.found

    def having(self, *roles: str) -> list[int]:
        return [i for i, role in self.roles.items() if role in roles]

    def take(self, part: str, candidates: list[int]) -> None:
        if part in self.found or not candidates:
            return
        if len(candidates) > 1:
            self.ask(f"{self.names(candidates)} could each be the {part}. Name one with {part} (--{part}).")
        self.found[part] = candidates[0]
        del self.roles[candidates[0]]

    def names(self, columns: list[int]) -> str:
        return " and ".join(self.table.name(i) for i in columns[:10])

    def ask(self, message: str) -> NoReturn:
        raise BayesrelError(message[0].upper() + message[1:])

    def share(self, i: int, test: Callable[[Cell], bool]) -> float:
        cells = [cell for cell in self.table.columns[i][:200] if as_text(cell) not in MISSING]
        return sum(map(test, cells)) / max(len(cells), 1)

    def dated(self, i: int) -> bool:
        return self.share(i, is_date) > 0.5

    def numeric(self, i: int) -> bool:
        return self.share(i, is_number) >= 0.5

    def flag(self, i: int) -> bool:
        return not self.numeric(i) or self.codes[i] <= {"0", "1"}

    def index(self, i: int) -> bool:
        cells = [as_text(cell) for cell in self.table.columns[i][:200]]
        return len(cells) > 1 and cells in ([str(k + start) for k in range(len(cells))] for start in (0, 1))

    def times(self) -> None:
        def usable(*roles: str) -> list[int]:
            return [i for i in self.having(*roles) if not self.dated(i)]

        def listed(role: str) -> list[int]:
            return [i for i in usable(role) if self.codes[i] and (names_time(self.table.header[i]) or not self.flag(i))]

        lower, upper, times = usable("lower", "start"), usable("upper"), usable("time")
        failed, running = listed("failed"), listed("running")
        tallies = (failed or running) and not any(names_time(self.table.header[i]) for i in failed + running)
        if times and tallies and len(usable("failed")) == len(usable("running")) == 1:  # a life table
            failed, running = usable("failed"), usable("running")
            self.take("time", times)
            times = []
        if lower and (upper or times):
            if self.roles[lower[0]] == "start" and (not upper or times or usable("status", "failed", "running")):
                self.ask(
                    f"{self.names(lower)} could be the age at entry or the start of an inspection interval. Name it "
                    "with entry (--entry), or with lower and upper (--lower, --upper), or leave it out (--ignore)."
                )
            self.take("lower", lower)
            self.take("upper", upper or times)
        elif running and not times and (failed or not usable("value", "")):
            self.take("failures", failed)
            self.take("suspensions", running)
        else:
            timed = [i for i in failed + running if names_time(self.table.header[i]) or not times]
            others = [i for i in usable("", "count?") if self.numeric(i) and not self.flag(i)]
            others = [i for i in others if not self.index(i)] or others
            dates = [i for i in self.roles if self.dated(i)][:1]
            sole = list(self.roles) if len(self.roles) == 1 else []
            self.take("time", times + timed or upper or usable("value") or others or dates or sole)
        if not self.found.keys() & {"time", "lower", "failures", "suspensions"}:
            listing = self.names(list(range(len(self.table.header))))
            self.ask(f"Found no column of times among {listing}. Name it with time (--time).")

    def status(self) -> None:
        headed = [i for i in self.having("status", "failed", "running") if not self.dated(i)]
        headed = [i for i in headed if not names_time(self.table.header[i])]
        # Under any other header, only whole words or both F and S leave no doubt.
        plain = [i for i in self.having("") if self.codes[i] and self.codes[i] <= WORDS.keys() and self.telling(i)]
        self.take("status", headed or plain)

    def telling(self, i: int) -> bool:
        codes = self.codes[i]
        return not self.table.header[i] or min(map(len, codes)) > 2 or len({WORDS[code] for code in codes}) > 1

    def leftovers(self) -> None:
        """Nothing that could change the answer is passed over in silence."""
        has_status = self.found.keys() & {"status", "suspensions", "upper"}
        for i, role in self.roles.items():
            name, codes = self.table.name(i), self.codes[i]
            whole = bool(codes) and all(code.isdigit() for code in codes) and not self.index(i)
            if "count" not in self.found and whole and (role == "count?" or not any(self.table.header)):
                self.ask(
                    f"{name} could hold counts or a status. Name it with count (--count) or status, or use ignore."
                )
            if (
                role in ("failed", "running", "status")
                and codes
                and not self.dated(i)
                and not self.named.keys() & {"status", "time"}
            ):
                self.ask(f"{name} looks like a status, but does not fit the other columns. Name them, or use ignore.")
            if has_status:
                continue
            worded = sum(code in WORDS for code in codes) * 2 >= len(codes) > 0
            worded = worded or bool(_MENTION.search(" ".join(map(str, set(self.table.columns[i]))).lower()))
            flagged = role != "label" and bool(codes) and codes <= YES | NO | {"-1", "f", "x"} and not self.index(i)
            marked = set(self.table.columns[i]) == {"*", ""}
            if worded and (role != "label" or max(map(len, codes)) > 1) or flagged or marked:
                self.ask(
                    f"{name} looks like a status, but it is not clear what it means. Name it with status (--status) "
                    "and failed_code (--failed-code), or leave it out with ignore (--ignore)."
                )
            if (
                not role
                and len(codes) == 2
                and len(self.table.lines) > 2
                and (not self.numeric(i) or codes == {"1", "2"})
            ):
                warn(f"Every unit was read as failed, and {name} was not used. If it is a status, name it with status.")
