"""Excel and OpenDocument workbooks as tables."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from bayesrel import limits
from bayesrel.errors import BayesrelError, quoted, unknown
from bayesrel.reading.numbers import is_number
from bayesrel.reading.table import Table, cell_of, from_rows, too_large

_FILLED = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"([^>]*)(?<!/)>(<f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)?')


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def from_workbook(raw: bytes, sheet: str | int | None) -> Table:
    from python_calamine import CalamineWorkbook

    try:
        broken = _survey(raw) if raw.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        name = _choose(book, sheet)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (BayesrelError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the library's panics are not Exceptions
        raise BayesrelError(
            f"The workbook cannot be opened ({quoted(str(error))}); save it again, or as CSV."
        ) from None
    # The library shows an error value or an uncalculated formula as an empty cell, which would drop a unit.
    for row, column in broken.get(book.sheet_names.index(name) + 1, []):
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        if rows[row][column] == "":
            rows[row][column] = "#ERROR!"
    return from_rows(((i, [cell_of(value) for value in row]) for i, row in enumerate(rows, 1)), counted_in="Row")


def _choose(book: Any, sheet: str | int | None) -> str:
    names = book.sheet_names
    if sheet is None:
        filled = [name for name in names if len(names) == 1 or _holds_numbers(book.get_sheet_by_name(name))]
        if len(filled) > 1:
            listed = ", ".join(map(quoted, filled[:20]))
            raise BayesrelError(f"The workbook has the sheets {listed}; name one with sheet (--sheet).")
        return (filled or names)[0]
    for place, name in [*((name.casefold(), name) for name in names), *enumerate(names, 1)]:
        if str(place) == str(sheet).casefold():
            return name
    raise unknown("sheet", sheet, names)


def _holds_numbers(sheet: Any) -> bool:
    return bool(sheet.height) and any(is_number(cell_of(value)) for row in sheet.iter_rows() for value in row)


def _survey(raw: bytes) -> dict[int, list[tuple[int, int]]]:
    """Refuse what would not fit in memory, and find each sheet's cells that have no usable value."""
    broken: dict[int, list[tuple[int, int]]] = {}
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise BayesrelError(f"The workbook unpacks to over {limits.UNPACKED_BYTES:,} bytes; save the sheet as CSV.")
        for place, member in enumerate(_sheet_files(archive), 1):
            height, widest = 0, b"A"
            for letters, digits, attributes, uncalculated in _cells(archive, member):
                height = max(height, int(digits))
                if (len(letters), letters) > (len(widest), widest):
                    widest = letters
                if b't="e"' in attributes or (uncalculated and b't="str"' not in attributes):
                    broken.setdefault(place, []).append((int(digits) - 1, _column(letters) - 1))
            if height * _column(widest) > limits.CELLS:
                raise too_large()
    return broken


def _sheet_files(archive: zipfile.ZipFile) -> list[str]:
    """The files of an xlsx workbook's sheets, in the order of their tabs."""
    if "xl/workbook.xml" not in archive.namelist():
        return []
    links = re.findall(r"<(?:\w+:)?Relationship [^>]*>", archive.read("xl/_rels/workbook.xml.rels").decode())
    ids = re.findall(r'<(?:\w+:)?sheet [^>]*:id="([^"]*)"', archive.read("xl/workbook.xml").decode())
    targets = (re.findall(r'Target="/?(?:xl/)?([^"]*)"', link)[0] for i in ids for link in links if f'Id="{i}"' in link)
    return [f"xl/{target}" for target in targets]


def _cells(archive: zipfile.ZipFile, member: str) -> Iterator[tuple[bytes, ...]]:
    with archive.open(member) as stream:
        rest = b""
        while piece := stream.read(2**22):
            whole, end, rest = (rest[-(2**22) :] + piece).rpartition(b"</c>")
            yield from _FILLED.findall(whole + end)


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
