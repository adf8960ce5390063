"""The words that a column's heading must have, best first, and those that it may have besides."""

from functools import cache
from typing import NamedTuple

from aps._formats.tables.recognition.words import Words
from aps._formats.tables.schema import Column, Table


class _Meaning(NamedTuple):
    keys: str  # alternatives, divided by commas
    besides: str = ""


_NAMED = "code name per"  # a slash, as in "Product/Name", counts as "per"
_ITEM = _Meaning("item", f"{_NAMED} parent production default template")
_ORDER = _Meaning("order", f"{_NAMED} sale production customer")
_MACHINE = _Meaning("machine, centre", f"{_NAMED} machine centre production")
_STEP = _Meaning("step", f"{_NAMED} routing")
_RUN = _Meaning(
    "run, machine time, step time, time, rate, machine",
    "run time machine step per piece item planned production manual default output speed average",
)
_BASE = _Meaning("base quantity, per quantity time, bom quantity", "piece")
_FROM = _Meaning("from, previous, predecessor, start, begin", "family item time date code")
_TO = _Meaning("next, successor, until, finish", "family item time date code")
_SHARED = {
    "item": _ITEM,
    "order": _ORDER,
    "machine": _MACHINE,
    "step": _STEP,
    "hours per unit": _RUN,
    "from": _FROM,
    "to": _TO,
    "item label": _Meaning("item name, name"),
    "machine label": _Meaning("machine name, centre name, name"),
    "calendar": _Meaning("calendar", f"{_NAMED} production shift"),
}
_OWN = {
    "orders": {
        "item": _Meaning("item, source code, code", _ITEM.besides),
        "order": _Meaning("order, code", _ORDER.besides),
        "quantity": _Meaning(
            "quantity ordered, quantity, ordered, lot size, batch size, count piece",
            "order item uom piece required planned production total make",
        ),
        "due": _Meaning(
            "due, promised, required date, delivery date, ship date, finish date, required, ship",
            "date time order customer planned delivery ship latest promised required finish",
        ),
        "release": _Meaning("release, earliest start", "date time order"),
        "line": _Meaning("line, item", "code order sale"),
    },
    "bill of materials": {
        "parent": _Meaning("parent, item, bom", f"{_ITEM.besides} item"),
        "component": _Meaning("component, item, code", f"{_NAMED} item raw bom"),
        "quantity": _Meaning(
            "component quantity, quantity, usage", "per piece parent required item uom cun"
        ),
        "step": _Meaning(""),  # only by its own name
        "level": _Meaning("level, indent, depth", "bom explosion"),
        "base quantity": _Meaning("base quantity, parent quantity, output quantity"),
        "line": _Meaning("line, find", "code bom"),
    },
    "routings": {
        "item": _Meaning("item, routing", _ITEM.besides),
        "sequence": _Meaning("sequence, step order, routing line, step", "step code routing per"),
        "machine": _Meaning("machine, centre, code", f"{_MACHINE.besides} group"),
        "item label": _Meaning("item name"),  # a bare "Description" is the step's
        "setup": _Meaning("setup", "time per lot batch planned machine"),
        "wait": _Meaning("wait", "time"),
        "base quantity": _BASE,
    },
    "machines": {
        "machine": _Meaning("machine, centre, code", _MACHINE.besides),
        "count": _Meaning(
            "count, quantity, parallel", "machine centre piece identical parallel individual"
        ),
        "group": _Meaning("centre, group, type, pool", f"{_NAMED} machine centre"),
    },
    "items": {
        "item": _Meaning("item, code", _ITEM.besides),
        "lead time": _Meaning(
            "lead, planned delivery time",
            "time purchase purchasing supplier vendor delivery procurement calculation",
        ),
        "family": _Meaning("changeover family, setup family", "code"),
        "routing": _Meaning("routing", "code"),
        "bill": _Meaning("bom", "code production"),
    },
    "changeovers": {
        "to": _Meaning(f"{_TO.keys}, family, item", _TO.besides),  # "to" is a filler word
        "hours": _Meaning("changeover, setup, time", "time"),
    },
    "holidays": {
        "date": _Meaning("date, from", "holiday start from"),
        "until": _Meaning("until, finish, date", "date"),
    },
}
_NEVER_MEANT = {
    *("cost", "price", "value", "amount", "weight", "scrap", "rejected", "shipped", "delivered"),
    *("actual", "labor", "labour", "operator", "alternative", "alt", "max", "maximum", "minimum"),
    *("type", "group", "status", "category", "total", "stock", "date", "uom", "percent", "count"),
    *("setup", "lead", "wait", "queue", "move", "lot", "batch", "rate", "time", "per", "quantity"),
}


@cache
def _meaning(table: Table, column: Column) -> tuple[list[frozenset[str]], frozenset[str]]:
    keys, besides = (_SHARED | _OWN.get(table.name, {})).get(column.name, _Meaning(""))
    return [frozenset(key.split()) for key in keys.split(",") if key], frozenset(besides.split())


def closeness(words: Words, table: Table, column: Column) -> float | None:
    """From 0 up to 1, if every word of the heading is one that the column's may have."""
    keys, besides = _meaning(table, column)
    if (words.unit.is_rate or words.unit.per > 1) and column.name != "hours per unit":
        return None
    for at, key in enumerate(keys):
        if key <= words.words <= key | besides:
            return at / 10 + ("name" in words.words) / 20
    return None


def is_hinted(words: Words, table: Table, column: Column) -> bool:
    """It has the column's main word, and others that are unknown but not against it."""
    keys, besides = _meaning(table, column)
    if column.kind != "name" and ("per" in words.words or words.has_remark):
        return False  # "per pallet" changes what the figures mean
    return any(
        key <= words.words and not (words.words - key - besides) & _NEVER_MEANT for key in keys[:2]
    )
