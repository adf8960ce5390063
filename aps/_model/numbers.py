"""What a written number means, exactly."""

import math
import numbers
import re
from datetime import timedelta
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

Number = int | float | Fraction

_PLAIN_DIGITS = 13
_SIMPLE_DENOMINATOR = 10**6
_SHORT_DECIMAL = 10**_PLAIN_DIGITS // _SIMPLE_DENOMINATOR  # below it, six places are plain digits
_FLOAT_ERROR = 5e-15  # spreadsheets keep only 15 digits
_FLOAT_CHARACTERS, _MOST_CHARACTERS = 26, 4000
_LONG_DIGITS, _SPARE_DIGITS = 60, 20
_LONG_DECIMAL = re.compile(r"\d{1,18}\.\d{41,3900}")
_DECIMAL = r"[+-]?(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:[eE][+-]?\d{1,3})?"
_QUANTITY = re.compile(rf"\s*({_DECIMAL})(?:/(0*[1-9]\d{{0,39}}))?\s*([a-zA-Z]*)\.?\s*")
FRACTION = re.compile(r"\d{1,2000}/[1-9]\d{0,1999}")
"""As plans state a time that is a sum of many awkward ones."""
UNITS_IN_AN_HOUR = {
    **dict.fromkeys(["", "h", "hr", "hrs", "hour", "hours"], 1),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 3600),
}


@lru_cache(maxsize=1 << 16, typed=True)
def exact(value: Number) -> Fraction:
    """The decimal that was written, or the simple fraction that a long float stands for."""
    if not isinstance(value, float):
        return Fraction(value)
    decimal = Decimal(float.__repr__(value))
    written = Fraction(decimal)
    if len(decimal.as_tuple().digits) <= _PLAIN_DIGITS or value.is_integer():
        return written
    for simple in (written.limit_denominator(_SIMPLE_DENOMINATOR), Fraction(f"{value:.12e}")):
        error = abs(float(simple - written))
        # Any number lies near some fraction: believe only one far nearer than chance.
        if error <= _FLOAT_ERROR * abs(value) and (
            error * simple.denominator**2 < 0.02 or 10**40 % simple.denominator == 0
        ):
            return simple
    return written


def multiplied(units: Fraction, each: Number) -> Fraction:
    """`units * exact(each)`. A plant repeats few of these many times, and fractions are slow."""
    return _multiplied(*units.as_integer_ratio(), each)


@lru_cache(maxsize=1 << 16, typed=True)
def _multiplied(numerator: int, denominator: int, each: Number) -> Fraction:
    return Fraction(numerator, denominator) * exact(each)


def tidy(value: Fraction) -> Number:
    """The plainest number that means exactly `value`: an int, a float, or else the fraction."""
    if value.denominator == 1:
        return value.numerator
    top, bottom = value.as_integer_ratio()
    if _SIMPLE_DENOMINATOR % bottom == 0 and abs(top) < _SHORT_DECIMAL * bottom:
        return top / bottom  # the usual, made quick
    try:
        near = float(value)
    except OverflowError:
        return value
    return near if exact(near) == value else value


@lru_cache(maxsize=1 << 16)
def _tidy_float(value: float) -> Number:
    return tidy(exact(value))


def long_number(text: str) -> float | Fraction:
    """More digits than a float holds mean those digits, or the fraction that they spell out."""
    if not _FLOAT_CHARACTERS < len(text) < _MOST_CHARACTERS:
        return float(text)
    if not 1e-100 < abs(float(text)) < 1e100:
        return float(text)
    written = Fraction(text)
    digits = max(_LONG_DIGITS, len(Decimal(text).as_tuple().digits))
    simple = written.limit_denominator(10 ** ((digits - _SPARE_DIGITS) // 2))
    return simple if abs(simple - written) * 10 ** (digits - 2) < abs(written) else written


def long_decimal(value: Fraction) -> str:
    """With digits enough to tell the fraction from any other with as small a denominator."""
    digits = max(_LONG_DIGITS, 2 * len(str(value.denominator)) + _SPARE_DIGITS)
    text = format(Context(prec=digits).divide(value.numerator, value.denominator), "f")
    return text.ljust(_LONG_DIGITS, "0") if "." in text else text  # or it would read as a float


def as_number(value: Any, *, units: bool = False) -> Any:
    """`value` as a tidy number. What is not a number comes back as it is, for validation."""
    if type(value) is int or value is None or isinstance(value, bool):
        return value
    if isinstance(value, float):
        return _tidy_float(float(value)) if math.isfinite(value) else value
    if isinstance(value, str) and len(value) <= _PLAIN_DIGITS and value.isdecimal():
        return int(value)  # as every numbered step is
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
    """Like `as_number`, and also reads "18 min" and timedeltas."""
    if isinstance(value, timedelta):
        return tidy(hours_in(value))
    return as_number(value, units=True)


def hours_in(span: timedelta) -> Fraction:
    return Fraction(span // timedelta(microseconds=1), 3_600_000_000)


def is_number(value: object) -> bool:
    return type(value) in (int, Fraction) or (type(value) is float and math.isfinite(value))
