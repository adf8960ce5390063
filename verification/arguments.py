"""Checks the arguments of the public functions, so that a wrong one is never silently ignored."""

from __future__ import annotations

import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any, Literal

import aps
from aps._harness import unknown

Features = Literal[
    "core",
    "shop",
    "fine",
    "pinned",
    "state",
    "plant",
    "fine-plant",
    "stock",
    "people",
    "waits",
    "tanks",
    "loads",
    "process",
    "mixed",
    "all",
]
"""These are the kinds of random case that a run can draw."""


def wrong(place: str, requirement: str, value: object) -> aps.InputError:
    """Return the error for an argument that is not what it must be."""
    return aps.InputError(f"{place}: must be {requirement}, not {reprlib.repr(value)}")


def require_problem(problem: object, place: str = "problem") -> None:
    if not isinstance(problem, aps.Problem):
        raise wrong(place, "a Problem (`aps.read` makes one)", problem)


def require_known(kind: str, name: object, valid: Collection[str], place: str = "") -> None:
    """Require one of the `valid` names. The error suggests the nearest of them."""
    if not isinstance(name, str) or name not in valid:
        raise aps.InputError((f"{place}: " if place else "") + unknown(kind, name, valid))


def require_whole(place: str, value: Any, least: int | None = None) -> None:
    if not isinstance(value, numbers.Integral) or (least is not None and int(value) < least):
        raise wrong(place, "a whole number" + ("" if least is None else f" from {least}"), value)


def require_finite(place: str, value: Any) -> None:
    if not (isinstance(value, numbers.Real) and 0 <= float(value) < math.inf):
        raise wrong(place, "a finite number from 0", value)


def oracle_seconds(time_limit: Any) -> float:
    """Return an oracle's time limit. Unlike `aps`, an oracle may have none, which is infinity."""
    if time_limit is None:
        return math.inf
    if not (isinstance(time_limit, numbers.Real) and float(time_limit) >= 0):
        raise wrong("time_limit", "a number of seconds from 0", time_limit)
    return float(time_limit)
