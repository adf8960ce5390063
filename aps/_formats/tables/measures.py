"""Reads the units of weight and volume in which capacities and sizes are given."""

import re
from fractions import Fraction
from typing import Any, NamedTuple
from unicodedata import normalize

from aps._formats.tables import numbers
from aps._formats.tables.units import REMARK, TIME_UNITS
from aps._model.numbers import Number

CAPACITY, SIZE = MEASURED_COLUMNS = "capacity per load", "size in load"

WEIGHT, VOLUME, PIECES = "a weight", "a volume", "a count"
# A "ton" and a "gallon" are left out, because each has several sizes.
_UNITS = {
    word: (kind, Fraction(amount))
    for kind, amount, words in (
        (WEIGHT, "0.001", "g gram"),
        (WEIGHT, "1", "kg kilo kilogram"),
        (WEIGHT, "1000", "t tonne"),
        (WEIGHT, "0.45359237", "lb pound"),
        (VOLUME, "0.001", "ml cm3"),
        (VOLUME, "1", "l litre liter dm3"),
        (VOLUME, "100", "hl"),
        (VOLUME, "1000", "m3"),
        (PIECES, "1", "pc piece unit part ea each stk"),
    )
    for word in words.split()
}
_WORD = re.compile(r"[^\W\d_]+[23]?|%")
_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d_]+[23]?)\.?")


class Measure(NamedTuple):
    """A unit. One that is not known, such as "trays", is a `kind` of its own."""

    word: str
    kind: str
    amount: Fraction
    """This is the unit's size in kilograms, litres or pieces."""


class Amount(NamedTuple):
    """A cell's figure, with the unit that the cell states."""

    figure: Number
    measure: Measure | None


def _measure(word: str) -> Measure:
    single = word.removesuffix("s")
    return Measure(word, *_UNITS.get(single, (single, Fraction(1))))


def _words(text: str) -> list[str]:
    return _WORD.findall(normalize("NFKC", text).casefold())


def is_time_or_share(text: str) -> bool:
    """Return whether the text has a unit such as "h/day" or "%", in which no load is measured."""
    return any(word in TIME_UNITS or word in ("%", "percent", "shift") for word in _words(text))


def measure_of_heading(heading: str) -> Measure | None:
    """Return the unit in a heading such as "Weight kg" or "Capacity (trays)", or None."""
    known = (m for m in map(_measure, _words(heading)) if m.kind in (WEIGHT, VOLUME))
    remarks = [word for remark in REMARK.findall(heading) for word in _words(remark)]
    is_named = len(remarks) == 1 and remarks != ["optional"]
    return next(known, _measure(remarks[0]) if is_named else None)


def amount_in(cell: Any, mark: str | None) -> Amount:
    """Return the amount in a cell such as 600 or "600 kg", or raise `CellError`."""
    match = _WITH_UNIT.fullmatch(normalize("NFKC", cell)[:100]) if isinstance(cell, str) else None
    if match is None or match[2][:-1].lower() == "e" or is_time_or_share(match[2]):
        return Amount(numbers.number(cell, mark), None)
    return Amount(numbers.number(match[1], mark), _measure(match[2].casefold()))
