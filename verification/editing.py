"""Changes the same fields in all the items or steps of a problem."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs

import aps


def with_item_fields(
    problem: aps.Problem, fields: Callable[[aps.Item], dict[str, Any]]
) -> aps.Problem:
    """Return the problem with the `fields` of each item changed."""
    return attrs.evolve(
        problem, items=[attrs.evolve(item, **fields(item)) for item in problem.items]
    )


def with_work_fields(problem: aps.Problem, fields: Callable[[Any], dict[str, Any]]) -> aps.Problem:
    """Return the problem with the `fields` changed for each step, and each item with no steps."""

    def of_item(item: aps.Item) -> dict[str, Any]:
        steps = [attrs.evolve(step, **fields(step)) for step in item.steps]
        return {"steps": steps} if steps else fields(item)

    return with_item_fields(problem, of_item)
