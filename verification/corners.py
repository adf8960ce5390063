"""Names the corner cases that a problem reaches, so that a run can show that each was tested.

Each function covers one group of rules, and returns whether the problem reaches each corner.
"""

from __future__ import annotations

from collections import Counter
from itertools import combinations, product

import attrs

import aps
from verification.lots import lot_of, shared_days
from verification.operations import Plant, rational
from verification.routings import Routing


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


def mixed_corners(problem: aps.Problem) -> dict[str, bool]:
    plant, costs = Plant(problem), problem.costs
    specs, items = plant.specs.values(), {item.name: item for item in problem.items}
    routings = [Routing(items[name]) for name in {key.item for key in plant.specs if key.step}]
    # Pins and actuals may name lots that exist only with these rules.
    bare = attrs.evolve(problem, pinned=(), actuals=())
    by_date = attrs.evolve(bare, orders=[attrs.evolve(o, priority=0) for o in problem.orders])
    any_size = attrs.evolve(bare, items=[attrs.evolve(i, min_lot=None) for i in problem.items])
    return {
        "lots that a minimum raises": Plant(any_size).netting != plant.netting,
        "priorities that change the draws": Plant(by_date).netting != plant.netting,
        "steps that follow later ones": any(
            earlier > step for r in routings for step in r.before for earlier in r.before[step]
        ),
        "several first steps": any(len(routing.firsts) > 1 for routing in routings),
        "several last steps": any(len(routing.lasts) > 1 for routing in routings),
        "outside steps": any(spec.key.step and None in spec.hours for spec in specs),
        "lead times on a calendar": any(spec.calendar for spec in specs),
        "priced changeovers": bool(costs.changeover_per_hour)
        and any(machine.changeovers for machine in problem.machines),
        "charges for late orders": any(d.late_charge and d.due is not None for d in plant.demands),
        "a stated timing": problem.timing is not None or problem.buffer is not None,
    }


def shared_corners(problem: aps.Problem) -> dict[str, bool]:
    plant = Plant(problem)
    netting, items = plant.netting, {item.name: item for item in problem.items}
    borrowed = [
        (order, lot, supply)
        for order, by_item in netting.items()
        for supply in by_item.values()
        for lot in supply.shares
        if lot.host != order
    ]
    lots = {lot for _, lot, _ in borrowed}
    days = [shared_days(problem, items[lot.item]) for lot in lots]
    early = {
        demand.name for demand in plant.demands if demand.early_rate and demand.due is not None
    }
    dues = {demand.name: demand.due or 0 for demand in plant.demands}
    return {
        "an order that waits for another's lot": bool(borrowed),
        "shared surplus": 0 in days,
        "a window of days": any(days),
        "shared by the problem's days": any(items[lot.item].shared_days is None for lot in lots),
        "a shared product": any(not supply.uses for *_, supply in borrowed),
        "a shared component": any(supply.uses for *_, supply in borrowed),
        "a shared purchase": any(items[lot.item].lead_time is not None for lot in lots),
        "a shared lot with components": any(items[lot.item].components for lot in lots),
        "a shared lot with a routing": any(items[lot.item].steps for lot in lots),
        "a share and a lot of its own": any(supply.lots for *_, supply in borrowed),
        "a host that draws stock": any(netting[lot.host][lot.item].drawn for lot in lots),
        "shared split lots": any(items[lot.item].max_lot for lot in lots),
        "a host that is due later": any(
            dues[lot.host] > dues[order] > 0 for order, lot, _ in borrowed
        ),
        "a sharer that could be early": any(order in early for order, *_ in borrowed),
        "shared lots and pins": bool(borrowed and problem.pinned),
        "shared lots and actuals": bool(borrowed and problem.actuals),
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


def process_corners(problem: aps.Problem) -> dict[str, bool]:
    plant = Plant(problem)
    specs = plant.specs.values()
    modes = [mode for spec in specs for mode in spec.modes]
    links = [(plant.specs[key], s) for s in specs if not s.only_completes for key in s.before]
    limited = [(first, second) for first, second in links if first.max_wait is not None]
    lots = {lot_of(spec.key) for spec in specs if spec.occupies}
    pegged = [(first.key, s.key) for first, s in links if first.key.item != s.key.item]
    pegged = [pair for pair in pegged if pair[0].item in plant.pegged_items]
    ovens = {machine.name for machine in problem.machines if machine.capacity}
    pairs = [
        sum(shares)
        for first, second in combinations(specs, 2)
        for one, other in product(first.modes, second.modes)
        if one.machine == other.machine and first.family == second.family
        if len(shares := [mode.share for mode in (one, other) if mode.share]) == 2
    ]
    has_limits, has_loads = bool(limited), any(total <= 1 for total in pairs)
    has_people = any(mode.resources or mode.setup_resources for mode in modes)
    closes = any(owner.calendar or owner.down for owner in problem.machines)
    items = {item.name: item for item in problem.items}
    return {
        "people to choose": has_people,
        "operators": any(w.operators for k in plant.specs for w in Routing(items[k.item]).works),
        "two people on one operation": any(mode.resources[1:] for mode in modes),
        "a skill for a setup": any(mode.setup_resources for mode in modes),
        "a pin that names people": any(pin.resources for pin in problem.pinned),
        "maximum waits": has_limits,
        "no wait": any(first.max_wait == first.wait for first, _ in limited),
        "maximum waits and closed time": has_limits and closes,
        "tanks": bool(lots),
        "a component in a tank": any(lot_of(used) in lots for used, _ in pegged),
        "pegged split lots": any(used.lot or user.lot for used, user in pegged),
        "a pegged shared lot": any(used.order != user.order for used, user in pegged),
        "lots that may share a load": has_loads,
        "a load that is just full": 1 in pairs,
        "a lot of several loads": any(
            m.machine in ovens and m.hours and not m.share for m in modes
        ),
        "several of these rules": has_people + has_limits + bool(lots) + has_loads > 1,
        "these rules and actuals": bool(problem.actuals and (has_limits or lots or has_loads)),
    }
