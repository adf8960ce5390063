"""Two shorthands for drawing values within a composite strategy."""

from __future__ import annotations

from typing import Any

from hypothesis import strategies as st

Draw = st.DrawFn


def pick(draw: Draw, values: list[Any]) -> Any:
    """Draw one of the values. Hypothesis shrinks towards the first, and a repeat adds weight."""
    return draw(st.sampled_from(values))


def sometimes(draw: Draw, one_in: int = 3) -> bool:
    """Draw True about once in `one_in` times."""
    return bool(pick(draw, [False] * (one_in - 1) + [True]))
