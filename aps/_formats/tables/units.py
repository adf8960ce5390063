"""Reads the unit of a duration from a heading, a cell or a mapping."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from attrs import frozen

_SPELLINGS = {
    "h": "h hr hrs hour hours hur std stunden",
    "min": "min mins minute minutes minuten",
    "s": "s sec secs second seconds sek",
    "days": "d day days tag tage",
    "weeks": "w wk wks week weeks",
}
TIME_UNITS = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
UNITS_ADVICE = "use h, min, s, days, weeks, pcs/h or min/100"
WORKING_DAYS = "working days"
WORKING_DAYS_PATTERN = r"(?:(?:working|work|business) ?(?:days?|d)|wd|arbeitstage?)"
PERIOD_COLUMNS = ("lead time", "remaining")
"""In these columns, the hours of a day depend on the calendar on which the time runs."""
ONLY_FOR_LEAD_TIMES = "working days are only for a lead time; give this time in hours or days"

REMARK = re.compile(r"\(.*?\)|\[.*?\]")
"""This matches a remark in a heading, which is where a unit usually stands."""

_TIME = "|".join(sorted(TIME_UNITS, key=len, reverse=True))
_PIECES = r"(?:units?|pieces?|pcs?|parts?|items?|each|ea|qty|quantity|stk)"
_PER = r"(?:per|an?)"
_DURATION = re.compile(rf"(?:in )?({_TIME})?(?: ?{_PER}(?: ([1-9]\d{{0,8}}))?(?: ?{_PIECES})?)?")
_RATE = re.compile(rf"(?:in )?(?:{_PIECES} )?{_PER} ({_TIME})|[pu]p(h)")


class Unit(NamedTuple):
    """A unit of time. An empty `name` means that none was stated, and hours are assumed.

    A figure in this unit is the time for `per` pieces. If `is_rate` is true, the figure is instead
    the number of pieces that are made in one unit of time.
    """

    name: str = ""
    per: int = 1
    is_rate: bool = False

    def __str__(self) -> str:
        if self.is_rate:
            return f"pcs/{self.name}"
        return self.name if self.per == 1 else f"{self.name or 'h'}/{self.per}"

    @property
    def counts_pieces(self) -> bool:
        """Whether this is a unit such as pcs/h or min/100, which suits only a time per unit."""
        return self.is_rate or self.per > 1

    def suits(self, column: str) -> bool:
        """Return whether a column of this name can be in the unit, if it is a time at all."""
        if self.counts_pieces:
            return column == "hours per unit"
        return self.name != WORKING_DAYS or column in PERIOD_COLUMNS

    def hours(self, value: Fraction, day: Fraction) -> Fraction:
        """Return a figure in this unit as hours for one piece, where a day has `day` hours."""
        lengths = {"min": Fraction(1, 60), "s": Fraction(1, 3600), "days": day, "weeks": 7 * day}
        length = lengths.get(self.name, 1)
        return length / value if self.is_rate else value * length / self.per


NO_UNIT = Unit()


@frozen
class Period:
    """A time in days, weeks or working days, whose hours depend on its calendar."""

    count: Fraction
    unit: Unit

    def __bool__(self) -> bool:
        return bool(self.count)


@lru_cache(maxsize=1024)
def unit_in(text: str) -> Unit | None:
    """Return the unit that the whole text spells, such as "pcs/h" or "hours per 100", or None."""
    folded = normalize("NFKC", text[:60]).casefold().replace("/", " per ")
    if re.fullmatch(r"\s*hh?:mm(:ss)?\s*", folded):
        return Unit("h")
    words = " ".join(re.findall(r"[^\s._]+", folded))
    if re.fullmatch(rf"(?:in )?{WORKING_DAYS_PATTERN}", words):
        return Unit(WORKING_DAYS)
    if match := _RATE.fullmatch(words):
        return Unit(TIME_UNITS[match[1] or match[2]], is_rate=True)
    if (match := _DURATION.fullmatch(words)) and (match[1] or match[2]):
        return Unit(TIME_UNITS.get(match[1], ""), int(match[2] or 1))
    return None
