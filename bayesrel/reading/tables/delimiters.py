"""What separates the cells of a text file, judged from its first lines."""

import re

from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.parsing.cells import is_amount, is_date, is_number, is_value
from bayesrel.reading.parsing.headers import is_plain_time, role_of

_ONE_COLUMN = "\x1f"  # a delimiter that no text holds


def delimiter_of(sample: list[str], decimal: str | None) -> str:
    if not sample:
        return _ONE_COLUMN
    plain = [re.sub(r'"[^"]*"', lambda m: "0" if is_value(m[0][1:-1]) else "q", line) for line in sample]
    loose = [(i, [cell for cell in re.split(r"[\t;|, ]+", line) if cell] or ["-"]) for i, line in enumerate(plain)]
    numeric = [i for i, cells in loose if any(map(is_value, cells)) and not plain[i].startswith(("#", "//"))]
    # A title may hold numbers too, so judge by the lines that are like the last.
    bare = [i for i in numeric if is_value(loose[i][1][0])]
    chosen = bare if bare and numeric[-1] in bare else numeric[len(numeric) // 2 :]
    data = [plain[i] for i in chosen] or plain
    above = next(
        (line for line in reversed(plain[: (chosen or [0])[0]]) if not any(map(is_number, line.split(",")))), ""
    )
    for mark in "\t;|":
        if 2 * sum(mark in line for line in data) > len(data) or (mark in above and any(mark in line for line in data)):
            return mark
    named = role_of(above) not in ("", "label") or is_plain_time(above)
    if above.startswith(",") and all(line.startswith(",") for line in data):  # an empty column, not ",5" for 0.5
        return ","
    if _one_column_with_units(data, above):
        return _ONE_COLUMN
    if 2 * sum("," in line and any(map(is_date, line.split(","))) for line in data) > len(data):
        return ","
    if len(data) == 1 and (len(re.findall("[, ]+", data[0])) > 1 or ", " in data[0]) and "," not in above:
        return "," if ", " in data[0] or " " not in data[0] else " "
    if all(map(is_number, data)) and not re.search(", |,$|\\. ", "\n".join(data), re.MULTILINE):
        return _within_numbers(data, above, named, decimal)
    if (
        2 * sum(bool(re.search(r"(?<!\d),|,(?!\d)", line)) for line in data) > len(data)
        or "," in above
        and any("," in line for line in data)
    ):
        return ","
    if 2 * sum(" " in line for line in data) > len(data) and (" " in above or not named):
        return " "
    return "," if any("," in line for line in data) and not named else _ONE_COLUMN


def _one_column_with_units(data: list[str], above: str) -> bool:
    """Lines such as "120 h". Under two headers, an s on every line is a status."""
    if "," in above or (" " in above and all(line.endswith(" s") for line in data)):
        return False
    return all(map(is_amount, data)) and not all(map(is_number, data))


def _within_numbers(data: list[str], above: str, named: bool, decimal: str | None) -> str:
    """Every line could be one number: "120,5" or "1 250". The header tells whether it is."""
    for mark in ", ":
        parts = [part for part in above.split(mark) if part]
        names_columns = sum(bool(role_of(part)) for part in parts) > 1 and not _thousands(data)
        if any(mark in line for line in data) and len(parts) > 1 and (mark == "," != decimal or names_columns):
            return mark
    if any(" " in line for line in data) and not _thousands(data):
        return " " if 2 * sum(" " in line for line in data) > len(data) else _ONE_COLUMN
    if any(re.search(r"\..*,.*\.|\.\d\d?,|,.*,\d\d?$", line) for line in data):
        return ","
    for mark in ", ":
        if all(mark in line for line in data) and not named and not decimal:
            raise BayesrelError(
                f"A line such as {quoted(data[0])} could be one number or two cells. Add a header, or set "
                f"decimal (--decimal) for one number or delimiter={mark!r} (--delimiter) for two."
            )
    return _ONE_COLUMN


def _thousands(data: list[str]) -> bool:
    return all(re.fullmatch(r"-?\d{1,3}( \d{3})*([.,]\d+)?\+?", line) for line in data)
