"""What a solver gives back, in one form for all."""

from __future__ import annotations

from typing import NamedTuple

import aps


class Answer(NamedTuple):
    plan: aps.Plan | None
    bound: float | None
    proved: bool
    history: list[tuple[float, float]]
    """Seconds and cost of each better plan."""
