"""The exact meaning of a written number.

Plans are checked and proved in exact arithmetic, so 0.1 has to mean one tenth and not the nearest
float. Records keep each number in the plainest form that `exact` turns back into its true value.
"""

import math
import numbers
import re
from collections.abc import Iterable
from datetime import timedelta
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

Number = int | float | Fraction

_PLAIN_DIGITS = 13
"""A float with up to this many digits means exactly the decimal that it prints as."""
_SIMPLE_DENOMINATOR = 10**6
_SHORT_DECIMAL = 10**_PLAIN_DIGITS // _SIMPLE_DENOMINATOR
"""A number below this limit, with up to six decimal places, has at most `_PLAIN_DIGITS` digits."""
_FLOAT_ERROR = 5e-15  # This relative error allows for spreadsheets, which keep 15 digits.
_FLOAT_CHARACTERS, _MOST_CHARACTERS = 26, 4000
_LONG_DIGITS, _SPARE_DIGITS = 60, 20
_LONG_DECIMAL = re.compile(r"\d{1,18}\.\d{41,3900}")
_DECIMAL = r"[+-]?(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:[eE][+-]?\d{1,3})?"
_QUANTITY = re.compile(rf"\s*({_DECIMAL})(?:/(0*[1-9]\d{{0,39}}))?\s*([a-zA-Z]*)\.?\s*")
FRACTION = re.compile(r"\d{1,2000}/[1-9]\d{0,1999}")
"""Plan files state some times as fractions. The pattern allows many digits, because a sum of
durations with different denominators can need them."""
UNITS_IN_AN_HOUR = {
    **dict.fromkeys(["", "h", "hr", "hrs", "hour", "hours"], 1),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 3600),
}


@lru_cache(maxsize=1 << 16, typed=True)
def exact(value: Number) -> Fraction:
    """Return the value that a number stands for.

    A float means the decimal that was written. A long float that differs from a simple fraction
    only by rounding error, such as 0.016666666666666666, means that fraction.
    """
    if not isinstance(value, float):
        return Fraction(value)
    decimal = Decimal(float.__repr__(value))
    written = Fraction(decimal)
    if len(decimal.as_tuple().digits) <= _PLAIN_DIGITS or value.is_integer():
        return written
    for simple in (written.limit_denominator(_SIMPLE_DENOMINATOR), Fraction(f"{value:.12e}")):
        error = abs(float(simple - written))
        # Any number lies near some fraction, so accept only one that is far nearer than chance.
        if error <= _FLOAT_ERROR * abs(value) and (
            error * simple.denominator**2 < 0.02 or 10**40 % simple.denominator == 0
        ):
            return simple
    return written


def multiplied(units: Fraction, per_unit: Number) -> Fraction:
    """Return `units * exact(per_unit)` from a cache. Fractions are slow, and a plant repeats a few
    such products many times."""
    return _multiplied(*units.as_integer_ratio(), per_unit)


@lru_cache(maxsize=1 << 16, typed=True)
def _multiplied(numerator: int, denominator: int, per_unit: Number) -> Fraction:
    return Fraction(numerator, denominator) * exact(per_unit)


def as_float(value: Fraction) -> float:
    """Return `float(value)`, in a third of the time."""
    numerator, denominator = value.as_integer_ratio()
    return numerator / denominator


def exact_sum(values: Iterable[Fraction]) -> Fraction:
    """Return the sum of many fractions. Adding the numerators of each denominator is far quicker
    than adding one fraction after another."""
    numerators: dict[int, int] = {}
    for value in values:
        numerator, denominator = value.as_integer_ratio()
        numerators[denominator] = numerators.get(denominator, 0) + numerator
    return sum((Fraction(top, bottom) for bottom, top in numerators.items()), Fraction(0))


def tidy(value: Fraction) -> Number:
    """Return the plainest number that means exactly `value`: an int, a float, or else the
    fraction."""
    numerator, denominator = value.as_integer_ratio()
    if denominator == 1:
        return numerator
    if _SIMPLE_DENOMINATOR % denominator == 0 and abs(numerator) < _SHORT_DECIMAL * denominator:
        return numerator / denominator  # This shortcut covers the usual short decimals.
    try:
        near = numerator / denominator
    except OverflowError:
        return value
    return near if exact(near) == value else value


@lru_cache(maxsize=1 << 16)
def _tidy_float(value: float) -> Number:
    return tidy(exact(value))


def long_number(text: str) -> float | Fraction:
    """Return the number that a decimal text means.

    A text that is longer than any float's gives a fraction: the one that `long_decimal` would have
    written as this text, or else the exact value of the digits. Any other text gives a float.
    """
    if not _FLOAT_CHARACTERS < len(text) < _MOST_CHARACTERS:
        return float(text)
    if not 1e-100 < abs(float(text)) < 1e100:
        return float(text)
    written = Fraction(text)
    digits = max(_LONG_DIGITS, len(Decimal(text).as_tuple().digits))
    simple = written.limit_denominator(10 ** ((digits - _SPARE_DIGITS) // 2))
    return simple if abs(simple - written) * 10 ** (digits - 2) < abs(written) else written


def long_decimal(value: Fraction) -> str:
    """Return the fraction as a decimal with enough digits for `long_number` to recover it."""
    digits = max(_LONG_DIGITS, 2 * len(str(value.denominator)) + _SPARE_DIGITS)
    text = format(Context(prec=digits).divide(value.numerator, value.denominator), "f")
    # Without the padding, a short decimal would be read back as a float.
    return text.ljust(_LONG_DIGITS, "0") if "." in text else text


def as_number(value: Any, *, units: bool = False) -> Any:
    """Return a number, or text that states one, in its `tidy` form.

    With `units`, the text may name a unit of time, and the result is in hours. A value that is not
    a number is returned unchanged, for validation to report.
    """
    if type(value) is int or value is None or isinstance(value, bool):
        return value
    if isinstance(value, float):
        return _tidy_float(float(value)) if math.isfinite(value) else value
    if isinstance(value, str) and len(value) <= _PLAIN_DIGITS and value.isdecimal():
        return int(value)  # This shortcut covers short whole numbers, such as those of steps.
    if isinstance(value, numbers.Rational):
        return tidy(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, Decimal | numbers.Real):
        return as_number(str(value))
    if isinstance(value, str) and FRACTION.fullmatch(value):
        return tidy(Fraction(value))
    if isinstance(value, str) and _LONG_DECIMAL.fullmatch(value):
        return as_number(long_number(value))
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value)):
        digits, divisor, unit = match[1], int(match[2] or 1), match[3].lower()
        if unit in UNITS_IN_AN_HOUR and (units or not unit):
            amount = float(digits)
            if not math.isfinite(amount):
                return amount
            meant = Fraction(digits) if match[2] else exact(amount)
            return tidy(meant / divisor / UNITS_IN_AN_HOUR[unit])
    return value


def as_hours(value: Any) -> Any:
    """Return a duration in hours, given a number, a timedelta, or text such as "18 min"."""
    if isinstance(value, timedelta):
        return tidy(hours_in(value))
    return as_number(value, units=True)


def hours_in(span: timedelta) -> Fraction:
    return Fraction(span // timedelta(microseconds=1), 3_600_000_000)


def is_number(value: object) -> bool:
    """Return whether the value is an int, a fraction or a finite float. A bool is no number."""
    return type(value) in (int, Fraction) or (type(value) is float and math.isfinite(value))
