"""The rules that neither peer's model states."""

from __future__ import annotations

import aps


def has_further_rules(problem: aps.Problem) -> bool:
    """Return whether the problem has forked routings, outside steps, lead times on a calendar,
    tanks, batch machines, or a price on changeovers or on late orders."""
    steps = [step for item in problem.items for step in item.steps]
    return bool(
        problem.costs.changeover_per_hour
        or problem.costs.per_late_order
        or any(order.per_late_order for order in problem.orders)
        or any(item.calendar or item.occupies for item in problem.items)
        or any(machine.capacity for machine in problem.machines)
        or any(step.after is not None or step.lead_time is not None for step in steps)
    )
