"""Adds the rules of routings, lots and costs that a job shop needs to the other strategies.

They are forked routings, outside steps, calendars for lead times, minimum lots, shared lots,
priorities, prices for changeovers and late orders, and a `timing` and a `buffer`, which must leave
the least cost as it is. The people, maximum waits, tanks and ovens of `process.py` come on top.
"""

from __future__ import annotations

import contextlib
import random
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import attrs
from hypothesis import strategies as st

import aps
from verification.corners import mixed_corners, process_corners
from verification.editing import with_item_fields
from verification.operations import Plant
from verification.routings import Routing, has_lead_time
from verification.strategies.awkward import fine_problems, pinned_problems, with_tight_pins
from verification.strategies.competing import competing_problem
from verification.strategies.drawing import Draw
from verification.strategies.process import (
    RULES,
    process_shop,
    with_close_pins,
    with_first_work_started,
    with_people_named,
)
from verification.strategies.real_plants import can_run, with_plant_rules
from verification.strategies.shared import sharing_shop, waits_for_others, with_shared_lots
from verification.strategies.sizing import (
    CORNERS,
    TRIES,
    Change,
    changed,
    changes_the_optimum,
    fits,
    is_small,
    with_process_rule,
    with_some_process_rules,
)
from verification.strategies.tidy import problems, shop_problems, with_pins
from verification.strategies.under_way import under_way

_MOST_REDRAWS = 6
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
_OFFICE_HOURS = [["08:00-16:00"], ["09:00-12:00", "13:00-15:30"], ["20:00-04:00"]]


def mixed_problems(max_operations: int = 6) -> st.SearchStrategy[aps.Problem]:
    """Draw problems that mix this module's rules with all the others. Each has at least one.

    Their deadlines and pins may be impossible to meet. Hypothesis prefers plain values, so it draws
    only the underlying problem and a seed, and `random` chooses the rules.
    """
    return _problems(max_operations).filter(_is_covered).filter(_has_a_rule)


def process_problems(
    max_operations: int = 6, rule: str | None = None
) -> st.SearchStrategy[aps.Problem]:
    """Draw short flow lines with one of the `RULES` of `process.py`, or by default with several."""
    seeds = st.integers(0, 2**32)
    return seeds.map(lambda seed: process_problem(seed, max_operations, rule))


def _is_covered(problem: aps.Problem) -> bool:
    return Plant(problem).needs_all_started_work()


def _has_a_rule(problem: aps.Problem) -> bool:
    plain = attrs.evolve(problem, timing=None, buffer=None)
    corners = mixed_corners(plain) | process_corners(plain)
    return any(corners.values()) or waits_for_others(plain)


@st.composite
def _problems(draw: Draw, max_operations: int) -> aps.Problem:
    rng = random.Random(draw(st.integers(0, 2**32)))
    if (chance := rng.random()) < 0.13:
        problem = mixed_competing_problem(rng.getrandbits(32), max_operations)
        return with_some_process_rules(rng, problem, max_operations)
    if chance < 0.33 and max_operations > 1:
        problem = sharing_problem(rng.getrandbits(32), max_operations)
        problem = with_pins(draw, problem) if rng.random() < 0.15 else problem
        return with_people_named(rng, with_some_process_rules(rng, problem, max_operations))
    if chance < 0.6 and max_operations > 1:
        return process_problem(rng.getrandbits(32), max_operations, is_mixed=True)
    kind = rng.choice([shop_problems, shop_problems, problems, fine_problems, pinned_problems])
    problem = attrs.evolve(draw(kind(max(1, max_operations - rng.choice([1, 2, 3])))), pinned=())
    problem = changed(rng, problem, max_operations, {_with_routing: 0.7})
    is_pinned = kind is pinned_problems  # Such a problem has work of no length, to go among pins.
    is_plant, is_under_way = rng.random() < (0.2 if is_pinned else 0.7), rng.random() < 0.4
    is_netted = is_plant and rng.random() < (0.3 if is_under_way else 0.8)
    if is_plant:
        plant_rules = partial(with_plant_rules, max_operations=max_operations, is_netted=is_netted)
        problem = changed(rng, problem, max_operations, {plant_rules: 1})
    problem = changed(rng, problem, max_operations, _SHARES)
    if rng.random() < 0.4:
        problem = _shared(rng, problem, max_operations)
    if is_pinned or rng.random() < 0.2:
        is_tight = not is_plant and rng.random() < 0.8
        problem = with_tight_pins(draw, problem, [0]) if is_tight else with_pins(draw, problem)
    # With these rules, fine times mostly end without a proof.
    if kind is not fine_problems or rng.random() < 0.3:
        problem = with_some_process_rules(rng, problem, max_operations)
    if not is_under_way:
        return with_people_named(rng, problem)
    problem = under_way(draw, problem, reports=can_run(Plant(problem)) and not is_netted)
    problem = with_people_named(rng, problem)
    # The actuals may name a lot that would not be in the first plan.
    is_open = problem.actuals and not Plant(problem).shared_items
    return _shared(rng, problem, max_operations) if is_open and rng.random() < 0.3 else problem


def mixed_competing_problem(seed: int, max_operations: int = 6) -> aps.Problem:
    """Return a `competing_problem` with this module's rules, for re-plans and promises."""
    rng = random.Random(f"mixed {seed}")
    problem = competing_problem(
        seed, max(min(3, max_operations), max_operations - rng.choice([1, 2]))
    )
    shares = {_with_routing: 0.5, **_SHARES, _with_priorities: 0.8}
    problem = changed(rng, problem, max_operations, shares)
    return _shared(rng, problem, max_operations) if rng.random() < 0.25 else problem


def sharing_problem(seed: int, max_operations: int = 6) -> aps.Problem:
    """Return a `sharing_shop` with this module's rules, whose orders share at least one lot."""
    rng = random.Random(f"sharing {seed}")
    order_count = min(max_operations, rng.choice([2, 3, 3, 3, 4]))
    as_component = max_operations > order_count and rng.random() < 0.7
    while True:
        problem = sharing_shop(rng, order_count)
        is_shared = waits_for_others(problem, as_component=as_component)
        if not (is_shared and fits(Plant(problem), max_operations)):
            continue
        problem = changed(rng, problem, max_operations, {_with_routing: 0.4, **_SHARES})
        if waits_for_others(problem):
            return problem


def process_problem(
    seed: int, max_operations: int = 6, rule: str | None = None, *, is_mixed: bool = False
) -> aps.Problem:
    """Return a `process_shop` with one rule or with several, and at times with pins or actuals.

    With `is_mixed`, it also has the rules of this module. A rule that is added at random seldom
    matters in so small a shop, so half of the shops are drawn again until their last rule does.
    """
    rng = random.Random(f"process {seed}")
    rules = [rule] if rule else rng.sample([*RULES], rng.choice([1, 2, 2, 3, 4]))
    max_operations = max(2, max_operations)  # No rule concerns a single operation.
    redraws = rng.choice([0, _MOST_REDRAWS])
    while True:
        problem = process_shop(rng, rules)
        if not is_small(problem, max_operations):
            continue
        if is_mixed:
            shares = {_with_routing: 0.25} | {change: x / 2 for change, x in _SHARES.items()}
            problem = changed(rng, problem, max_operations, shares)
            problem = _shared(rng, problem, max_operations) if rng.random() < 0.35 else problem
        for name in rules:
            before, problem = problem, with_process_rule(rng, problem, max_operations, name)
        reached = process_corners(problem)
        if all(reached[CORNERS[name]] for name in rules):
            if not redraws or changes_the_optimum(before, problem):
                break
            redraws -= 1
    is_netted = any(item.stock or item.receipts or item.max_lot for item in problem.items)
    if (chance := rng.random()) < 0.15:
        return with_people_named(rng, with_close_pins(rng, problem))
    if chance < 0.35 and not is_netted and can_run(Plant(problem)):
        started = with_people_named(rng, with_first_work_started(rng, problem))
        return started if _is_covered(started) else problem
    return problem


def _shared(rng: random.Random, problem: aps.Problem, max_operations: int) -> aps.Problem:
    """Return the problem with an order that waits for another's lot, if a few tries find one."""
    for _ in range(2 * TRIES):
        with contextlib.suppress(aps.InputError):  # A pin or an actual may have lost its lot.
            new = with_shared_lots(rng, problem)
            if waits_for_others(new) and is_small(new, max_operations) and _is_covered(new):
                return new
    return problem


def _with_routing(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Give an item that is made a routing of any shape, whose steps are listed in any sequence."""
    made = {key.item for key in Plant(problem).specs}
    if not (items := [item for item in problem.items if item.name in made]):
        return problem
    item = rng.choice([item for item in items if item.components] * 2 + items)
    names = ["cut", "bend", "coat", "fit"][: rng.choice([2, 2, 3, 3, 4])]
    links = {
        name: [earlier for earlier in names[:position] if rng.random() < 0.55]
        for position, name in enumerate(names)
    }
    if rng.random() < 0.4:
        rng.shuffle(names)
    steps = []
    for position, name in enumerate(names):
        is_implied = links[name] == names[:position][-1:] and rng.random() < 0.7
        components = {part: units for part, units in item.components.items() if rng.random() < 0.2}
        after, wait = None if is_implied else links[name], rng.choice([0, 0, 0, 1.5])
        work = _work(rng, problem, item)
        steps.append(aps.Step(name, after=after, wait=wait, components=components, **work))
    own = {
        part: units
        for part, units in item.components.items()
        if rng.random() < 0.5 or not any(part in step.components for step in steps)
    }
    routed = attrs.evolve(item, hours={}, setup={}, lead_time=None, steps=steps, components=own)
    orders = [
        attrs.evolve(order, hours={k: v for k, v in order.hours.items() if k != item.name})
        for order in problem.orders
    ]
    items = [routed if other is item else other for other in problem.items]
    return attrs.evolve(problem, items=items, orders=orders)


def _work(rng: random.Random, problem: aps.Problem, item: aps.Item) -> dict[str, Any]:
    """Draw a step's hours or lead time. The item's own times may recur, since they may be fine."""
    times = [1, 2, 0.5, 3, 0, *(hours for w in Routing(item).works for hours in w.hours.values())]
    if not problem.machines or rng.random() < 0.3:
        return {"lead_time": rng.choice([*times, 5, 8, 12])}
    eligible = rng.sample(problem.machines, min(len(problem.machines), rng.choice([1, 1, 2])))
    return {"hours": {machine.name: rng.choice(times) for machine in eligible}}


def _with_lead_time_calendars(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Put lead times on calendars. A problem without dates gets a `start`."""
    if not any(map(has_lead_time, problem.items)):
        return problem
    monday = datetime(2027, 3, 1)
    start = problem.start or monday + timedelta(hours=rng.choice([0, 8, 15.5, 4 * 24 + 10]))
    holidays = [start.date() + timedelta(days=1)] if rng.random() < 0.2 else []
    office = aps.Calendar(dict.fromkeys(_WEEKDAYS, rng.choice(_OFFICE_HOURS)), holidays)
    calendars = {**problem.calendars, "office": office}

    def fields(item: aps.Item) -> dict[str, Any]:
        steps = [
            step
            if step.lead_time is None
            else attrs.evolve(step, calendar=rng.choice([None, *calendars]))
            for step in item.steps
        ]
        if not has_lead_time(item):
            return {}
        return {"steps": steps, "calendar": rng.choice([None, "office", *calendars])}

    dated = attrs.evolve(problem, start=start, hours_per_day=24, calendars=calendars)
    return with_item_fields(dated, fields)


def _with_min_lots(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    def fields(item: aps.Item) -> dict[str, Any]:
        if item.max_lot:
            return {"min_lot": rng.choice([item.max_lot, round(0.75 * float(item.max_lot), 3)])}
        return {"min_lot": rng.choice([None, 2, 3, 2.5, 5])}

    return with_item_fields(problem, fields)


def _with_priorities(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Give the orders priorities. Most often they run against the sequence of the dates."""
    drawing_order = Plant(problem).drawing_order
    values = [rng.choice([0, 0, 1, 2, -1, 0.5]) for _ in drawing_order]
    priorities = dict(
        zip(drawing_order, sorted(values) if rng.random() < 0.7 else values, strict=True)
    )
    orders = [attrs.evolve(order, priority=priorities[order.name]) for order in problem.orders]
    return attrs.evolve(problem, orders=orders)


def _with_priced_changeovers(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Price the changeovers, and give most machines a table if they have none."""
    families = sorted({item.family or item.name for item in problem.items})
    machines = [
        machine
        if machine.changeovers or rng.random() < 0.2
        else attrs.evolve(
            machine,
            changeovers={a: {b: rng.choice([0, 1, 0.5, 4]) for b in families} for a in families},
        )
        for machine in problem.machines
    ]
    costs = attrs.evolve(problem.costs, changeover_per_hour=rng.choice([30, 2.5, 400]))
    return attrs.evolve(problem, machines=machines, costs=costs)


def _with_late_charges(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    """Charge for late orders, at times in place of their late days."""
    rates = {"per_late_order": rng.choice([100, 7.5, 2000])}
    rates |= {"tardy_per_day": 0} if rng.random() < 0.3 else {}
    orders = [
        attrs.evolve(order, per_late_order=rng.choice([None, None, None, 0, 600]))
        for order in problem.orders
    ]
    return attrs.evolve(problem, costs=attrs.evolve(problem.costs, **rates), orders=orders)


def _with_timing(rng: random.Random, problem: aps.Problem) -> aps.Problem:
    timing: Any = rng.choice(["late", "late", "early", None])
    return attrs.evolve(problem, timing=timing, buffer=rng.choice([None, 0, 2.5, 30, "20 min"]))


# These are the probabilities of the changes that follow the routing.
_SHARES: dict[Change, float] = {
    _with_lead_time_calendars: 0.5,
    _with_min_lots: 0.35,
    _with_priorities: 0.4,
    _with_priced_changeovers: 0.5,
    _with_late_charges: 0.45,
    _with_timing: 0.6,
}
