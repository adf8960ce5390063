"""Small helpers for drawing."""

from __future__ import annotations

from typing import Any

from hypothesis import strategies as st

Draw = st.DrawFn


def pick(draw: Draw, values: list[Any]) -> Any:
    return draw(st.sampled_from(values))


def sometimes(draw: Draw, one_in: int = 3) -> bool:
    return bool(pick(draw, [False] * (one_in - 1) + [True]))
