"""Shops that are under way, with a `now`, actuals, machines' current families and priced moves."""

from __future__ import annotations

from typing import Any

import attrs
from hypothesis import strategies as st

import aps
from verification.operations import OperationSpec, Plant
from verification.strategies.awkward import fine_problems
from verification.strategies.drawing import Draw, pick, sometimes
from verification.strategies.tidy import shop_problems


@st.composite
def state_problems(draw: Draw, max_operations: int = 5) -> aps.Problem:
    """Draw shops under way. Their actuals need not obey today's hours, calendars or changeovers."""
    kind = fine_problems if sometimes(draw, 4) else shop_problems
    return under_way(draw, draw(kind(max_operations)))


def under_way(draw: Draw, problem: aps.Problem, *, reports: bool = True) -> aps.Problem:
    """Add a `now`, current families and a price for moves, and with `reports` up to two actuals."""
    now = pick(draw, [3, 0, 9, 1.5, 26])
    families = [None, *sorted({item.family or item.name for item in problem.items})]
    machines = [attrs.evolve(m, family=pick(draw, families)) for m in problem.machines]
    plant = Plant(problem)
    specs = draw(st.permutations([s for s in plant.specs.values() if not plant.is_handover(s.key)]))
    actuals: list[aps.Actual] = []
    count = pick(draw, [1, 0, 1, 2])
    for spec in specs[:count] if reports else ():
        actuals.append(_actual(draw, spec, now, actuals))
    return attrs.evolve(
        problem,
        machines=machines,
        now=now,
        actuals=actuals,
        pinned=[pin for pin in problem.pinned if float(pin.start) >= now],  # type: ignore[arg-type]
        costs=attrs.evolve(problem.costs, per_move=pick(draw, [25, 0, 0.5, 400])),
    )


def _actual(draw: Draw, spec: OperationSpec, now: float, drawn: list[aps.Actual]) -> aps.Actual:
    """Draw an actual. It ends before the start of any that is already `drawn` for its machine."""
    machine = pick(draw, list(spec.hours))
    later = [actual for actual in drawn if actual.machine == machine and machine]
    start, progress = now * (0 if later else 0.5), dict[str, Any]()
    if later or sometimes(draw, 2):
        progress["end"] = now * (0.25 if later else pick(draw, [0.75, 1]))
    elif sometimes(draw, 2):
        progress["remaining"] = pick(draw, [3, 0.5, 0, 12])
    elif machine and sometimes(draw, 2):
        progress["done"] = spec.units / 2
    order, item, step, _ = spec.key
    return aps.Actual(order, item, machine, start=start, step=step, **progress)
