"""Columns that are known not to change the lives: labels, groups and conditions."""

import re

from bayesrel.reading.parsing.headers import is_plain_time, names_time, words_in
from bayesrel.reading.parsing.words import fold, word_set
from bayesrel.reading.tables.table import Table

_GROUP = word_set(
    "id serial sn s index row name tag asset equipment unit item part sample specimen obs observation case component "
    "lot batch group supplier vendor manufacturer maker make brand model design version variant material product "
    "site plant location region country city area line rig station position machine vehicle aircraft fleet customer "
    "operator technician inspector tester shift cavity chamber oven treatment sex pump motor bearing fan engine device "
    "temperature voltage stress load wo order "
    "seriennummer einheit teil bauteil probe charge los gruppe lieferant hersteller modell standort anlage werk kunde "
    "maschine prüfstand gerät série fournisseur fabricant modèle groupe équipement lieu client lote proveedor "
    "fabricante modelo grupo equipo planta cliente fornecedor equipamento local "
    "الرقم التسلسلي المورد الموقع الدفعة 编号 序号 序列号 批次 批号 供应商 厂家 型号 地点 设备 设备编号"
)
_BESIDE_A_GROUP = word_set("no nr n number num nummer numéro of de test work functional")
_IDENTIFIER = word_set("id no nr number nummer numéro ref key")
_ITEMS = word_set("units pieces pcs parts items samples specimens devices vehicles qty quantity population")
_CONDITION = word_set(
    "temp temperature temperatur temperatura voltage volt volts spannung tension voltaje current amps humidity rh "
    "pressure druck pression presión pressão load last carga stress strain speed rpm drehzahl torque force power field "
    "vibration amplitude altitude length width thickness diameter gauge depth mass dose year baujahr "
    "الحرارة الجهد 温度 电压 湿度 压力 载荷"
)
_SYMBOL = word_set("c k f v kv mv a ma w kw hz mm cm m um g kg kn nm pa kpa mpa gpa bar psi ksi degc pct usd eur")
_CONSEQUENCE = re.compile(
    r"down ?time|repair|outage|breakdown duration|"
    r"idle|standby|to fix|delay|wait|labou?r|\bm?ttr\b|lead time|cost|price|\bman hours|stillstand|ausfalldauer|"
    r"repar|kosten|preis|\barret|\bcout|\bprix|parada|cust[oe]|precio|توقف|تكلفة|停机|维修|费用"
)
_NOTE = word_set(
    "comment comments note notes remark remarks description bemerkung bemerkungen kommentar commentaire commentaires "
    "remarque comentario comentarios observaciones observação observações ملاحظات 备注"
)


def is_group(header: str) -> bool:
    """Whether every word of the header fits a group: "Lot" does, but "Lot size" and "Lot verdict" do not."""
    words = set(words_in(header))
    return bool(words & _GROUP) and words <= _GROUP | _BESIDE_A_GROUP and words != {"s"}


def names_items(header: str) -> bool:
    return bool(_ITEMS.intersection(words_in(header)))


def is_note(header: str) -> bool:
    return bool(_NOTE.intersection(words_in(header)))


def is_consequence(header: str) -> bool:
    """Whether the header names what a failure cost, in time or money."""
    return bool(_CONSEQUENCE.search(" ".join(words_in(header))))


def is_condition(header: str) -> bool:
    """Whether the header names a physical quantity or its unit."""
    words = words_in(header)
    bracketed = re.findall(r"[^\W\d_]+", " ".join(re.findall(r"[(\[].*", fold(header))))
    symbols = bracketed or words[1:][-1:]
    by_symbol = bool(symbols) and _SYMBOL.issuperset(symbols)
    return by_symbol or bool(_CONDITION.intersection(words) or re.search("[°%$€£]", header))


def is_label(table: Table, i: int) -> bool:
    """Whether a column holds a group, or the name or number of each unit."""
    header, column = table.header[i], table.columns[i]
    words = words_in(header)
    if is_group(header) or column.holds_serials or (column.is_row_number and (i == 0 or len(column) > 3)):
        return True
    if words in ([], ["unnamed"]):  # a spreadsheet's padding, or what is left of an index
        return column.is_empty or (i == 0 and bool(column.integers) and column.integers == sorted(set(column.integers)))
    first = column.head()
    return words[-1] in _IDENTIFIER and len(first.levels) == len(first) and (len(words) > 1 or words[0] != "number")


def is_measurement(table: Table, i: int) -> bool:
    """Whether a column holds numbers that are neither a count nor a status."""
    header = table.header[i]
    if not table.columns[i].is_numeric or names_items(header):
        return False
    return names_time(header) or is_plain_time(header) or is_condition(header) or is_consequence(header)


def is_no_life(table: Table, i: int) -> bool:
    """Whether a column is known to hold something other than the ages of the units."""
    header = table.header[i]
    if is_consequence(header):
        return True
    return not names_time(header) and (is_condition(header) or is_label(table, i))
