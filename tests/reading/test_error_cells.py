import io
import re
import zipfile

import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

import bayesrel as br

CALC = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"


def rewritten(raw, member, change):
    target = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == member else old.read(name))
    return io.BytesIO(target.getvalue())


def with_prefix(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace('xmlns="', 'xmlns:x="')


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml,
        lambda xml: re.sub(r'<c (r="\w+") (t="\w+")', r"<c \2 \1", xml),
        lambda xml: xml.replace('"', "'"),
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: xml.replace("<c ", "\n<c\n "),
        with_prefix,
    ],
)
def test_xlsx_however_its_xml_is_written(change):
    book, raw = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About"])
    sheet = book.create_sheet("Lives & more")
    for value in ("hours", 5, "#N/A", 7):
        sheet.append([value])
    book.save(raw)
    with pytest.raises(br.BayesrelError, match="Row 3: '#N/A'"):
        br.read(rewritten(raw.getvalue(), "xl/worksheets/sheet2.xml", change))


def test_xls():
    book, raw = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Lives")
    for row, value in enumerate(("hours", 5, 7)):
        sheet.write(row, 0, value)
    book.save(raw)
    assert br.read(io.BytesIO(raw.getvalue())).lower.tolist() == [5, 7]
    sheet.row(3).set_cell_error(0, "#DIV/0!")
    book.save(raw := io.BytesIO())
    with pytest.raises(br.BayesrelError, match="Row 4: '#DIV/0!'"):
        br.read(io.BytesIO(raw.getvalue()))


@pytest.mark.parametrize(
    ("attributes", "text", "shown"),
    [
        (f'office:value-type="string" office:string-value="" xmlns:c="{CALC}" c:value-type="error"', "#NV", "#NV"),
        ('office:value-type="float" office:value="0"', "Err:502", "Err:502"),
        ("", None, "#UNCALCULATED!"),
    ],
)
def test_ods(attributes, text, shown):
    book, sheet, raw = OpenDocumentSpreadsheet(), Table(name="Lives"), io.BytesIO()
    cells = [TableCell(valuetype="string"), TableCell(valuetype="float", value=5), TableCell(formula="of:=X")]
    cells[0].addElement(P(text="hours"))
    if text:
        cells[2].addElement(P(text=text))
    for cell, repeats in zip(cells, (1, 3, 1), strict=True):
        row = TableRow(numberrowsrepeated=repeats)
        row.addElement(TableCell(numbercolumnsrepeated=2))
        row.addElement(cell)
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.write(raw)
    source = rewritten(raw.getvalue(), "content.xml", lambda xml: xml.replace('"of:=X"', f'"of:=X" {attributes}'))
    with pytest.raises(br.BayesrelError, match=f"Row 5: '{shown}' in 'hours'"):
        br.read(source)
