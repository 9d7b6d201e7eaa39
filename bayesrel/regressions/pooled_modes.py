"""The caution that a regression has pooled several failure modes."""

from collections.abc import Iterator

from bayesrel.data.life import LifeData
from bayesrel.errors import quoted
from bayesrel.notes import Kind, Note
from bayesrel.reading.parsing.headers import role_of

_ADVICE = (
    "Modes may accelerate differently, and the pooled answer at use may then be far too optimistic. Give each mode its "
    "own terms with failure_modes(data, terms=...) (--mode COLUMN --by-mode)."
)


def mode_notes(data: LifeData) -> Iterator[Note]:
    if data.mode is not None:
        if (count := len(set(data.mode[data.count > 0]) - {None})) > 1:
            yield Note(Kind.METHOD, f"This regression pools {count} failure modes. {_ADVICE}")
    elif data.reading and data.failures > 1:
        for column in [name for name in data.reading.unused if role_of(name) == "cause"][:1]:
            yield Note(Kind.METHOD, f"This regression pools any failure modes in {quoted(column)}. {_ADVICE}")
