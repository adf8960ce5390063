"""The keywords by which a column is recognised when its heading is not a listed spelling.

The keywords are the standard words that `words.py` reduces a heading to.
"""

from functools import cache
from typing import NamedTuple

from aps._formats.tables.recognition.words import HeadingWords
from aps._formats.tables.schema import Column, Table
from aps._formats.tables.units import WORKING_DAYS


class _Keywords(NamedTuple):
    required: str
    """These are sets of words, divided by commas, with the best set first. A heading must have all
    the words of one set."""
    allowed: str = ""
    """These are the further words that the heading may have."""


_NAMING_WORDS = "code name per"  # A slash, as in "Product/Name", counts as "per".
_ITEM = _Keywords("item", f"{_NAMING_WORDS} parent production default template")
_ORDER = _Keywords("order", f"{_NAMING_WORDS} sale production customer")
_MACHINE = _Keywords("machine, centre", f"{_NAMING_WORDS} machine centre production")
_STEP = _Keywords("step", f"{_NAMING_WORDS} routing")
_RUN = _Keywords(
    "run, machine time, step time, time, rate, machine",
    "run time machine step per piece item planned production manual default output speed average",
)
_BASE = _Keywords("base quantity, per quantity time, bom quantity", "piece")
_FROM = _Keywords("from, previous, predecessor, start, begin", "family item time date code")
_TO = _Keywords("next, successor, until, finish", "family item time date code")
# These keywords apply to a column of that name in any table, unless `_BY_TABLE` has others.
_BY_COLUMN = {
    "item": _ITEM,
    "order": _ORDER,
    "machine": _MACHINE,
    "step": _STEP,
    "hours per unit": _RUN,
    "from": _FROM,
    "to": _TO,
    "item label": _Keywords("item name, name"),
    "machine label": _Keywords("machine name, centre name, name"),
    "calendar": _Keywords("calendar", f"{_NAMING_WORDS} production shift"),
}
_BY_TABLE = {
    "orders": {
        "item": _Keywords("item, source code, code", _ITEM.allowed),
        "order": _Keywords("order, code", _ORDER.allowed),
        "quantity": _Keywords(
            "quantity ordered, quantity, ordered, lot size, batch size, count piece",
            "order item uom piece required planned production total make",
        ),
        "due": _Keywords(
            "due, promised, required date, delivery date, ship date, finish date, required, ship",
            "date time order customer planned delivery ship latest promised required finish",
        ),
        "release": _Keywords("release, earliest start", "date time order"),
        "line": _Keywords("line, item", "code order sale"),
    },
    "bill of materials": {
        "parent": _Keywords("parent, item, bom", f"{_ITEM.allowed} item"),
        "component": _Keywords("component, item, code", f"{_NAMING_WORDS} item raw bom"),
        "quantity": _Keywords(
            "component quantity, quantity, usage", "per piece parent required item uom cun"
        ),
        "step": _Keywords(""),  # Only a listed spelling names this column.
        "level": _Keywords("level, indent, depth", "bom explosion"),
        "base quantity": _Keywords("base quantity, parent quantity, output quantity"),
        "line": _Keywords("line, find", "code bom"),
    },
    "routings": {
        "item": _Keywords("item, routing", _ITEM.allowed),
        "sequence": _Keywords("sequence, step order, routing line, step", "step code routing per"),
        "machine": _Keywords("machine, centre, code", f"{_MACHINE.allowed} group"),
        "item label": _Keywords("item name"),  # A bare "Description" describes the step.
        "setup": _Keywords("setup", "time per lot batch planned machine"),
        "wait": _Keywords("wait", "time"),
        "base quantity": _BASE,
        "after": _Keywords("predecessor, previous step, preceding step", "step code sequence"),
        "lead time": _Keywords(
            "lead, outside time, planned delivery time",
            "time outside run step supplier vendor purchase turnaround",
        ),
    },
    "machines": {
        "machine": _Keywords("machine, centre, code", _MACHINE.allowed),
        "count": _Keywords(
            "count, quantity, parallel", "machine centre piece identical parallel individual"
        ),
        "group": _Keywords("centre, group, type, pool", f"{_NAMING_WORDS} machine centre"),
    },
    "items": {
        "item": _Keywords("item, code", _ITEM.allowed),
        "lead time": _Keywords(
            "lead, planned delivery time",
            "time purchase purchasing supplier vendor delivery procurement calculation",
        ),
        "family": _Keywords("changeover family, setup family", "code"),
        "min lot": _Keywords(
            "moq, minimum order quantity, minimum lot", "supplier vendor purchase size quantity"
        ),
        "routing": _Keywords("routing", "code"),
        "bill": _Keywords("bom", "code production"),
    },
    "needs": {"resource": _Keywords("skill", "code name required")},
    "occupies": {"resource": _Keywords("tank, vessel, silo", "code name group type")},
    "changeovers": {
        "to": _Keywords(f"{_TO.required}, family, item", _TO.allowed),  # `words_of` drops "to".
        "hours": _Keywords("changeover, setup, time", "time"),
    },
    "holidays": {
        "date": _Keywords("date, from", "holiday start from"),
        "until": _Keywords("until, finish, date", "date"),
    },
}
# One of these words changes what a heading means, so it prevents a guess.
_CONTRARY_WORDS = {
    *("cost", "price", "value", "amount", "weight", "scrap", "rejected", "shipped", "delivered"),
    *("actual", "labor", "labour", "operator", "alternative", "alt", "max", "maximum", "minimum"),
    *("type", "group", "status", "category", "total", "stock", "date", "uom", "percent", "count"),
    *("setup", "lead", "wait", "queue", "move", "lot", "batch", "rate", "time", "per", "quantity"),
}


@cache
def _keywords_of(table: Table, column: Column) -> tuple[list[frozenset[str]], frozenset[str]]:
    """Return the column's sets of required words, best first, and its further allowed words."""
    required, allowed = (_BY_COLUMN | _BY_TABLE.get(table.name, {})).get(column.name, _Keywords(""))
    return [frozenset(key.split()) for key in required.split(",") if key], frozenset(
        allowed.split()
    )


def keyword_distance(words: HeadingWords, table: Table, column: Column) -> float | None:
    """Return how far a heading is from the column's best keywords, from 0 up to 1.

    Return None if the heading lacks the keywords, or has a word that the column does not allow.
    """
    required, allowed = _keywords_of(table, column)
    if not words.unit.suits(column.name):
        return None
    for at, key in enumerate(required):
        if key <= words.words <= key | allowed:
            return at / 10 + (0.05 if "name" in words.words else 0)
    return None


def is_hinted(words: HeadingWords, table: Table, column: Column) -> bool:
    """Return whether a heading hints at the column, although it may have unknown words.

    The heading must have one of the column's two best sets of keywords, and no contrary word.
    """
    required, allowed = _keywords_of(table, column)
    if column.kind != "name" and ("per" in words.words or words.has_remark):
        return False  # A phrase such as "per pallet" changes what the figures mean.
    return words.unit.name != WORKING_DAYS and any(
        key <= words.words and not (words.words - key - allowed) & _CONTRARY_WORDS
        for key in required[:2]
    )
