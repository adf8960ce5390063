"""Problems with round numbers for their times: the paper's problem, and shop floors."""

from __future__ import annotations

from datetime import date, datetime, timedelta
from typing import Any

import attrs
from hypothesis import strategies as st

import aps
from verification.operations import Plant
from verification.strategies.drawing import Draw, pick, sometimes

_HOURS = [1, 2, 3, 0.5, 1.5, 0.25, 0.35, 4, "20 min", 0.1, 0]
_FAMILIES = ["red", "white", "blue"]
_SHIFTS = [
    ["08:00-16:00"],
    ["08:00-12:00", "13:00-17:00"],
    ["22:00-06:00"],
    ["06:00-14:00", "14:00-22:00"],
    ["07:20-11:00"],
]
_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def _hours(draw: Draw, machines: list[str]) -> dict[str, Any]:
    eligible = draw(st.permutations(machines))[: pick(draw, [1, 2, 1, 2, 3])]
    return {machine: pick(draw, _HOURS) for machine in eligible}


def _operation_count(problem: aps.Problem) -> int:
    return len(Plant(problem).specs)


def _costs(draw: Draw) -> aps.Costs:
    rates = [
        pick(draw, [50, 0, 1, 12.5]),
        pick(draw, [250, 0, 99.9, 10]),
        pick(draw, [50, 0, 400, 7.5]),
        pick(draw, [0, 0, 1, 0.1]),
    ]
    return aps.Costs(*rates) if any(rates) else aps.Costs(makespan_per_hour=1)


@st.composite
def problems(draw: Draw, max_operations: int = 10) -> aps.Problem:
    """Draw the paper's problem, with lead times, undated orders and a makespan rate."""
    names = [f"M{k}" for k in range(1, pick(draw, [1, 2, 2, 3, 3, 4, 1, 2, 3, 0]) + 1)]
    machines = [aps.Machine(name, pick(draw, [0, 0, 0, 1, 2.5, 30])) for name in names]
    items: list[aps.Item] = []
    for number in range(1, min(max_operations, pick(draw, [1, 2, 3, 3, 4, 4, 5])) + 1):
        parts = {
            item.name: pick(draw, [1, 2, 1.5])
            for item in items[-3:]
            if pick(draw, [False, True, True])
        }
        if not names or (number > 1 and sometimes(draw, 8)):
            items.append(
                aps.Item(f"P{number}", components=parts, lead_time=pick(draw, [0, 5, 1.25]))
            )
        else:
            items.append(aps.Item(f"P{number}", _hours(draw, names), parts))
    problem = aps.Problem(machines, items, [], _costs(draw), pick(draw, [8, 8, 7.5, 24, 5]))
    for number in range(1, pick(draw, [1, 2, 3, 3, 4, 5]) + 1):
        item = pick(draw, items[::-1])
        overrides = {}
        if item.hours and sometimes(draw, 4):
            overrides = {item.name: {pick(draw, list(item.hours)): pick(draw, _HOURS)}}
        quantity, due = (
            pick(draw, [1, 2, 3, 2.5, 6]),
            pick(draw, [1, 2, 3, 0, 0.5, 1.25, 5, None]),
        )
        order = aps.Order(f"O{number}", item.name, quantity, due, hours=overrides)
        if problem.orders and sometimes(draw, 6):
            order = attrs.evolve(problem.orders[-1], name=order.name)
        larger = attrs.evolve(problem, orders=[*problem.orders, order])
        if _operation_count(larger) <= max_operations:
            problem = larger
    return problem


@st.composite
def shop_problems(draw: Draw, max_operations: int = 5, closed_time: bool = True) -> aps.Problem:
    """Draw problems that mix the shop-floor rules. Their pins may be impossible to meet.

    Without `closed_time` they have no calendars or down time, so the MILP covers them.
    """
    problem = draw(problems(max_operations))
    for index in range(len(problem.items)):
        problem = _with_shop_item(draw, problem, index, max_operations)
    families = sorted({item.family or item.name for item in problem.items})
    machines = []
    for machine in problem.machines:
        table = {}
        if sometimes(draw, 2):
            table = {a: {b: pick(draw, [0, 1, 0.5, 9]) for b in families} for a in families}
        machines.append(
            attrs.evolve(machine, cost_per_hour=pick(draw, [0, 0, 5, 80]), changeovers=table)
        )
    orders = [
        attrs.evolve(
            order,
            release=pick(draw, [0, 0, 0, 4, 9.5]),
            tardy_per_day=pick(draw, [None, None, None, 1000, 0]),
            early_per_day=pick(draw, [None, None, None, 300, 0]),
        )
        for order in problem.orders
    ]
    if sometimes(draw, 4):  # Identical orders test the engine's symmetry breaking.
        orders = [
            order if order.item != orders[0].item else attrs.evolve(orders[0], name=order.name)
            for order in orders
        ]
    problem = attrs.evolve(problem, machines=machines, orders=orders)
    if closed_time:
        problem = _with_down_time(draw, problem)
        if sometimes(draw, 2):
            problem = _with_calendars(draw, problem)
    return with_pins(draw, problem) if sometimes(draw) else problem


def _with_shop_item(
    draw: Draw, problem: aps.Problem, index: int, max_operations: int
) -> aps.Problem:
    """Give one item a setup, a wait and a family, and sometimes a routing of two steps."""

    def with_item(item: aps.Item, orders: Any = problem.orders) -> aps.Problem:
        items = [*problem.items[:index], item, *problem.items[index + 1 :]]
        return attrs.evolve(problem, items=items, orders=orders)

    item = problem.items[index]
    setup = {machine: pick(draw, [1, 0.75]) for machine in item.hours if sometimes(draw, 4)}
    wait, family = pick(draw, [0, 0, 0, 2, 0.5]), pick(draw, [None, *_FAMILIES])
    item = attrs.evolve(item, setup=setup, wait=wait, family=family)
    if item.hours and sometimes(draw):
        first = aps.Step("first", item.hours, setup=setup, wait=pick(draw, [0, 1.5]))
        second = aps.Step("second", _hours(draw, [machine.name for machine in problem.machines]))
        orders = [
            attrs.evolve(order, hours={item.name: {"first": order.hours[item.name]}})
            if item.name in order.hours
            else order
            for order in problem.orders
        ]
        routed = with_item(attrs.evolve(item, hours={}, setup={}, steps=[first, second]), orders)
        if _operation_count(routed) <= max_operations:
            return routed
    return with_item(item)


def _with_down_time(draw: Draw, problem: aps.Problem) -> aps.Problem:
    machines = []
    for machine in problem.machines:
        begins = [pick(draw, [0, 1, 3, 6.5, 15]) for _ in range(pick(draw, [0, 0, 1, 2]))]
        down = [(begin, begin + pick(draw, [1, 4, 0.5, 12])) for begin in begins]
        machines.append(attrs.evolve(machine, down=down))
    return attrs.evolve(problem, machines=machines)


def _with_calendars(draw: Draw, problem: aps.Problem) -> aps.Problem:
    first_day = date(2027, 3, 1) + timedelta(days=pick(draw, [0, 3, 4, 6]))
    start = datetime.fromisoformat(f"{first_day}T{pick(draw, ['08:00', '00:00', '15:30'])}")
    calendars = {
        name: aps.Calendar(
            dict.fromkeys(_WEEKDAYS[: pick(draw, [5, 7, 3])], pick(draw, _SHIFTS)),
            [first_day + timedelta(days=pick(draw, [1, 0, 3, -1]))] if sometimes(draw) else [],
        )
        for name in ("day", "other")
    }
    machines = [
        attrs.evolve(m, calendar=pick(draw, ["day", "day", "other", None]))
        for m in problem.machines
    ]
    orders = [
        attrs.evolve(order, due=first_day + timedelta(days=pick(draw, [0, 1, 3, -1])))
        if sometimes(draw, 2)
        else order
        for order in problem.orders
    ]
    return attrs.evolve(
        problem,
        start=start,
        hours_per_day=24,
        calendars=calendars,
        machines=machines,
        orders=orders,
    )


def with_pins(draw: Draw, problem: aps.Problem) -> aps.Problem:
    """Pin one or two operations at arbitrary hours, which may be impossible to meet."""
    bought = {item.name for item in problem.items if item.lead_time is not None}
    pinnable = [
        spec
        for spec in Plant(problem).specs.values()
        if None not in spec.hours or spec.key.item in bought or spec.key.step
    ]
    specs = draw(st.permutations(pinnable))[: pick(draw, [1, 1, 2])]
    pins = [
        aps.Pin(
            spec.key.order,
            spec.key.item,
            pick(draw, list(spec.hours)),
            step=spec.key.step,
            lot=spec.key.lot,
            start=pick(draw, [10, 24, 33, 4, 48.5, 26, 0]),
        )
        for spec in specs
    ]
    return attrs.evolve(problem, pinned=pins)
