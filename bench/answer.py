"""The one form in which every solver's answer is measured."""

from __future__ import annotations

from typing import NamedTuple

import aps


class Answer(NamedTuple):
    plan: aps.Plan | None
    bound: float | None
    proved: bool
    history: list[tuple[float, float]]
    """These are the seconds elapsed and the cost, for each plan that improved on the one before."""
