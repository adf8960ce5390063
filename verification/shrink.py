"""Shrinks a counterexample greedily.

It simplifies the problem itself, not the random choices that drew it, so it works on users' files
too.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs

import aps


def shrink(
    problem: aps.Problem, still_fails: Callable[[aps.Problem], bool], seconds: float = 120
) -> aps.Problem:
    """Return a simpler problem that still fails.

    One thing is changed at a time, for up to `seconds`.
    """
    stop_at = time.monotonic() + seconds
    while True:
        in_time = (
            candidate
            for candidate in _simpler(problem)
            if time.monotonic() < stop_at and candidate != problem
        )
        if (smaller := next(filter(still_fails, in_time), None)) is None:
            return problem
        problem = smaller


def _simpler(value: Any) -> Iterator[Any]:
    """Yield the values that have one part less than this one, or one part simpler.

    A field becomes its default, a collection loses an entry, and a number becomes 1 or a whole
    number. Orders are tried first.
    """
    if attrs.has(type(value)):
        for field in sorted(attrs.fields(type(value)), key=lambda field: field.name != "orders"):
            current = getattr(value, field.name)
            has_plain_default = field.default is not attrs.NOTHING and not hasattr(
                field.default, "factory"
            )
            for plainer in (
                *([field.default] if has_plain_default and current != field.default else []),
                *_simpler(current),
            ):
                with contextlib.suppress(aps.InputError):
                    yield attrs.evolve(value, **{field.name: plainer})
    elif isinstance(value, tuple):
        yield from (value[:i] + value[i + 1 :] for i in range(len(value)))
        yield from (
            (*value[:i], v, *value[i + 1 :]) for i, old in enumerate(value) for v in _simpler(old)
        )
    elif isinstance(value, Mapping):
        yield from ({k: v for k, v in value.items() if k != gone} for gone in value)
        yield from ({**value, key: v} for key, old in value.items() for v in _simpler(old))
    elif isinstance(value, int | float) and value not in (0, 1):
        yield from dict.fromkeys(plain for plain in (1, int(value)) if plain != value)
