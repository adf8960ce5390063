"""Reads a problem's numbers and dates exactly."""

from __future__ import annotations

from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any

import aps


@lru_cache(maxsize=4096, typed=True)
def rational(number: Any) -> Fraction:
    """Return the exact number that a value stands for.

    A float stands for the decimal that it prints as. A float of more than 13 digits stands for a
    simple fraction such as 1/3, if one rounds to it and is too near to be a coincidence.
    """
    if not isinstance(number, float):
        return Fraction(number)
    written, simple = Fraction(repr(number)), Fraction(number).limit_denominator(10**6)
    is_long = float(f"{number:.13g}") != number
    is_no_coincidence = abs(simple - written) * simple.denominator**2 < 0.02
    return simple if is_long and float(simple) == number and is_no_coincidence else written


def hour(problem: aps.Problem, moment: Any, whole_day: bool = False) -> Fraction:
    """Return a number, date or datetime as hours from time 0.

    With `whole_day`, a date means the end of that day.
    """
    if not isinstance(moment, date):
        return rational(moment)
    assert problem.start is not None
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment + timedelta(days=whole_day), time.min)
    return Fraction((moment - problem.start) // timedelta(microseconds=1), 3600 * 10**6)
