"""Names the corner cases that a problem reaches, so that a run can show that each was tested.

Each function covers one group of rules, and returns whether the problem reaches each corner.
"""

from __future__ import annotations

from collections import Counter

import aps
from verification.operations import Plant, rational


def core_corners(problem: aps.Problem) -> dict[str, bool]:
    plant, costs, orders = Plant(problem), problem.costs, problem.orders
    specs = list(plant.specs.values())
    lengths = [length for spec in specs for machine, length in spec.hours.items() if machine]
    uses = Counter(key for spec in specs for key in spec.before)
    day_of_idleness = rational(costs.idle_per_hour) * plant.day * len(problem.machines)
    return {
        "several orders of one item": len({order.item for order in orders}) < len(orders),
        "shared components": any(count > 1 for count in uses.values()),
        "three or more levels": any(plant.specs[key].before for key in uses),
        "alternative machines": any(len(spec.hours) > 1 for spec in specs),
        "late ready times": any(ready > plant.day for ready in plant.ready.values()),
        "per-order hours": any(order.hours for order in orders),
        "fractional times": any(length.denominator > 1 for length in lengths),
        "zero times": 0 in lengths,
        "fractional due dates": any(d.due and d.due.denominator > 1 for d in plant.demands),
        "no due date": any(order.due is None for order in orders),
        "lead times": any(None in spec.hours for spec in specs),
        "days other than 8 hours": plant.day != 8,
        "no machine": not problem.machines,
        "zero rates": not (costs.idle_per_hour and costs.tardy_per_day and costs.early_per_day),
        "earliness dearer than idleness": costs.early_per_day > day_of_idleness,
    }


def shop_corners(problem: aps.Problem) -> dict[str, bool]:
    specs, machines = Plant(problem).specs, problem.machines
    used = [item for item in problem.items if any(key.item == item.name for key in specs)]
    return {
        "release times": any(order.release for order in problem.orders),
        "per-order rates": any(
            (o.tardy_per_day, o.early_per_day) != (None, None) for o in problem.orders
        ),
        "setups": any(item.setup or any(step.setup for step in item.steps) for item in used),
        "waits": any(spec.wait for spec in specs.values()),
        "routings": any(item.steps for item in used),
        "running costs": any(machine.cost_per_hour for machine in machines),
        "changeovers": any(machine.changeovers for machine in machines),
        "down time": any(machine.down for machine in machines),
        "calendars": any(machine.calendar for machine in machines),
        "pins": bool(problem.pinned),
    }


def state_corners(problem: aps.Problem) -> dict[str, bool]:
    actuals = problem.actuals
    return {
        "finished work": any(actual.end is not None for actual in actuals),
        "running work": any(actual.end is None for actual in actuals),
        "a machine that is set up": any(m.family and m.changeovers for m in problem.machines),
        "priced moves": bool(problem.costs.per_move),
    }


def plant_corners(problem: aps.Problem) -> dict[str, bool]:
    plant = Plant(problem)
    specs, made = plant.specs.values(), {key.item for key in plant.specs}
    used = [item for item in problem.items if item.name in made]
    return {
        "stock": any(item.stock for item in problem.items),
        "receipts": any(item.receipts for item in problem.items),
        "scrap or multiples": any(item.scrap or item.lot_multiple for item in used),
        "split lots": any(key.lot for key in plant.specs),
        "several lots that could be early": any(
            d.other_lots and d.early_rate for d in plant.demands
        ),
        "components of a step": any(step.components for item in used for step in item.steps),
        "resources that are shared": sum(bool(spec.needs) for spec in specs) > 1,
        "setup needs": any(spec.setup_needs and any(spec.setup.values()) for spec in specs),
        "resources that close": any(
            resource.calendar or resource.down for resource in problem.resources
        ),
        "work that may not pause": not all(spec.pauses for spec in specs),
        "shifts on dates": any(calendar.dates for calendar in problem.calendars.values()),
        "deadlines": any(order.deadline is not None for order in problem.orders),
    }


def awkward_corners(problem: aps.Problem) -> dict[str, bool]:
    plant = Plant(problem)
    lengths = [length for spec in plant.specs.values() for length in spec.hours.values()]
    ticks = plant.ticks_per_hour() * sum(lengths)
    zero_length_operations = sum(
        0 in spec.hours.values() and None not in spec.hours for spec in plant.specs.values()
    )
    return {
        "many decimals": any(length.denominator % 10**6 == 0 for length in lengths),
        # A denominator that divides 9 * 10**40 comes from decimals or minutes, not from a rate.
        "pieces an hour": any(10**40 * 9 % length.denominator for length in lengths),
        "a grid too fine for CP-SAT": ticks > 2**31,
        "a grid too fine for 64 bits": ticks > 10**12,
        "no length among pins": bool(problem.pinned) and zero_length_operations > 1,
    }
