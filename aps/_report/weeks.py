"""Divides a plan's time into weeks."""

from datetime import datetime
from fractions import Fraction
from typing import NamedTuple, Self

from aps._model.dates import date_of, last_monday
from aps._model.numbers import exact
from aps._model.problem import Problem


class WeekGrid(NamedTuple):
    """The weeks of a problem. They begin on Mondays if it has a `start`, and otherwise every seven
    days from hour 0. The week that contains hour 0 has the number 0."""

    zero: Fraction
    """This is the hour at which week 0 begins."""
    length: Fraction
    origin: datetime | None

    @classmethod
    def of(cls, problem: Problem) -> Self:
        zero = Fraction(0) if problem.start is None else last_monday(problem.start)
        return cls(zero, 7 * exact(problem.hours_per_day), problem.start)

    def number(self, hour: Fraction) -> int:
        """Return the number of the week that contains an hour."""
        return (hour - self.zero) // self.length

    def start(self, number: int) -> Fraction:
        return self.zero + number * self.length

    def name(self, number: int) -> str:
        """Return the date of the week's Monday, or else its title, such as "week 1"."""
        monday = date_of(self.start(number), self.origin)
        return str(monday.date()) if monday else f"week {number + 1}"
