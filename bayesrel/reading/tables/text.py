"""Text files as tables: the encoding, and what separates the cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from bayesrel import limits
from bayesrel.errors import BayesrelError, quoted
from bayesrel.reading.parsing.cells import is_amount, is_date, is_number, is_value
from bayesrel.reading.parsing.headers import is_plain_time, role_of
from bayesrel.reading.parsing.words import FAILED, RUNNING, fold
from bayesrel.reading.tables.header_row import HEAD_ROWS, Row, from_rows
from bayesrel.reading.tables.table import Table, too_large

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950)] + [
    "euc_jp"
]
_REPLACEMENTS = {
    "\r\n": "\n", "\r": "\n", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\ufeff": "", "\u200b": "", "\u200e": "",
    "\u200f": "", "،": ",", "؛": ";", "，": ",",
}  # fmt: skip
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SAMPLED_LINES = 1000
_LONGEST_LINE = 20_000_000
_LONG_FILE = 50_000  # lines; below this, loading Arrow takes longer than it saves
_ONE_COLUMN = "\x1f"  # a delimiter that no text holds


def decode(raw: bytes, encoding: str | None) -> str:
    if raw.startswith(b"\x89HDF"):
        raise BayesrelError(
            "This is a saved result, not data; open it with bayesrel.load, or give it to bayesrel sweep."
        )
    encoding = encoding or next((name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), None)
    if not encoding and raw[:1000].count(0) > len(raw[:1000]) / 5:
        encoding = "utf-16-le" if raw[1:1000:2].count(0) > raw[0:1000:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except (LookupError, ValueError):
        if encoding:
            raise BayesrelError(f"The file is not text in {quoted(encoding)}; set its encoding (--encoding).") from None
        text = raw.decode(_code_page(raw), errors="replace")
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise BayesrelError("The file is neither text nor a workbook; save it as CSV or xlsx.")
    for old, new in _REPLACEMENTS.items():
        if old[0] in text:
            text = text.replace(old, new)
    return text


def _code_page(raw: bytes) -> str:
    """The likeliest Windows code page. A wrong guess can spoil words, but not numbers."""
    from charset_normalizer import from_bytes

    sample = _sample_of(raw)
    if not re.search(rb"[\x80-\xff]{3}", sample):  # lone accents: too little to tell pages apart
        return "cp1252"
    for page in ("cp936", "cp950", "cp1256"):  # a known word proves the page, however short the file
        words = re.findall(r"[^\x00-\u05ff]{2,}", sample[:10_000].decode(page, errors="replace"))
        if any(fold(word) in FAILED or fold(word) in RUNNING or is_plain_time(word) for word in words):
            return page
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _sample_of(raw: bytes) -> bytes:
    """The first lines that are not ASCII. They are kept whole, since a cut character would fit no code page."""
    lines = (line for line in io.BytesIO(raw) if not line.isascii())
    return b"".join(islice(lines, _SAMPLED_LINES))


def from_text(raw: bytes, encoding: str | None, delimiter: str | None, decimal: str | None) -> Table:
    text = decode(raw, encoding)
    lines = text.count("\n")
    if lines > limits.ROWS + HEAD_ROWS:
        raise too_large()
    if hint := re.match(r'(?i)"?sep=(.)"?[,;\t ]*\n', text):
        text, delimiter = text[hint.end() - 1 :], delimiter or hint[1]
    if delimiter is None:
        sample = list(islice(filter(None, (line.strip(" \n") for line in _lines(text))), HEAD_ROWS))
        delimiter = delimiter_of([line[:2000] for line in sample], decimal)
    delimiter = _NAMED.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise BayesrelError(f"The delimiter is {quoted(delimiter)}; give one character, or tab or space.")
    if delimiter == " ":
        return from_rows(_aligned(text), delimiter)
    if lines > _LONG_FILE and (table := _with_arrow(text, delimiter, lines)):
        return table
    return from_rows(_delimited(text, delimiter), delimiter)


def _with_arrow(text: str, delimiter: str, lines: int) -> Table | None:
    from bayesrel.reading.tables.bulk import read_with_arrow

    head = list(islice((row for row in _delimited(text, delimiter) if any(row[1])), HEAD_ROWS))
    return read_with_arrow(from_rows(head, delimiter), text, lines) if len(head) == HEAD_ROWS else None


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):  # in pieces, since StringIO holds four bytes for each character
        end = text.find("\n", start + 2**16) + 1 or len(text)
        if end - start > _LONGEST_LINE:
            raise BayesrelError(f"A line has over {_LONGEST_LINE:,} characters; put one unit on each line.")
        yield from io.StringIO(text[start:end])
        start = end


def _delimited(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            if reader.line_num > line + 1:
                _check_quotes(cells, delimiter, line + 1)
            yield line + 1, list(map(str.strip, cells))
            line = reader.line_num
    except csv.Error as error:
        raise BayesrelError(f"Line {line + 1} cannot be read ({error}); look for an unclosed quote.") from None


def _check_quotes(cells: list[str], delimiter: str, line: int) -> None:
    """Refuse an unclosed quote that swallows rows of data. A cell of ordinary text may span lines."""
    for inner in (part for cell in cells for part in cell.split("\n")[1:]):
        parts = [part.strip(' "') for part in inner.split(delimiter)]
        if len(parts) >= len(cells) - 1 and any(map(is_value, parts)):
            raise BayesrelError(f"Line {line} opens a quote that runs over rows of data; close or remove it.")


def _aligned(text: str) -> Iterator[Row]:
    """Columns set apart by spaces. Where cells hold spaces or are empty, their place on the line decides."""
    lines = [(i, line.rstrip()) for i, line in islice(enumerate(_lines(text), 1), HEAD_ROWS) if line.strip()]
    loose = [(i, re.findall(r'"[^"]*"|\S+', line)) for i, line in lines]
    width = Counter(len(cells) for _, cells in loose[len(loose) // 3 :]).most_common(1)[0][0] if loose else 0
    first = next((k for k, (_, cells) in enumerate(loose) if _is_record(cells, loose[-1][1])), 0)
    table = [line for _, line in lines[max(first - 1, 0) :] if not line.lstrip().startswith("#")]
    even = all(len(cells) == width for _, cells in loose[max(first - 1, 0) :])
    shapes = {tuple(len(cell.split()) for cell in re.split(" {2,}", line.strip())) for line in table}
    gapped = len({len(shape) for shape in shapes}) == 1 and "  " in table[-1].strip() and (not even or len(shapes) > 1)
    spans = [] if even or gapped else _spans(table)
    for number, line in enumerate(_lines(text), 1):
        cells = line.split() if '"' not in line else [c.strip('"') for c in re.findall(r'"[^"]*"|\S+', line)]
        above = bool(lines) and number < lines[first][0]
        if cells[:1] == ["#"] and len(cells) > 1:
            cells = ["# " + cells[1], *cells[2:]] if above and len(cells) == width + 1 else [line.strip()]
        elif gapped:
            cells = re.split(" {2,}", line.strip())
        elif len(spans) >= max(width, 2) and number >= lines[max(first - 1, 0)][0]:
            cells = [line[start:end].strip() for start, end in spans]
        elif above and len(cells) != width:
            cells = re.split(r" {2,}" if "  " in line.strip() else r" (?![(\[])", line.strip())
            cells = cells if len(cells) in (width, width - 1) else [line.strip()]
        elif cells and len(cells) < width and len(lines) > 1:
            raise BayesrelError(
                f"Line {number} has {len(cells)} of {width} cells; fill each, or separate them by commas."
            )
        yield number, cells


def _is_record(cells: list[str], last: list[str]) -> bool:
    """Whether a line has its first number, or else its first date, where the last line has."""
    test = is_number if any(map(is_number, last)) else is_value
    places = [next((i for i, cell in enumerate(each) if test(cell)), None) for each in (cells, last)]
    return places[0] is not None and places[0] == places[1]


def _spans(lines: list[str]) -> list[tuple[int, int | None]]:
    """Column ranges between the gaps of two or more spaces that all lines share."""
    longest = min(max(map(len, lines), default=0), 2000)
    used = "".join("x" if any(line[i : i + 1].strip() for line in lines) else " " for i in range(longest))
    cuts = [gap.start() + 1 for gap in re.finditer(r"(?<=x) {2,}", used)]
    return list(zip([0, *cuts], [*cuts, None], strict=True))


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
    """Whether all lines are like "120 h". Under two headers, an s on every line is a status instead."""
    if "," in above or (" " in above and all(line.endswith(" s") for line in data)):
        return False
    return all(map(is_amount, data)) and not all(map(is_number, data))


def _within_numbers(data: list[str], above: str, named: bool, decimal: str | None) -> str:
    """The delimiter when every line could also be one number, such as "120,5" or "1 250". The header decides."""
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
