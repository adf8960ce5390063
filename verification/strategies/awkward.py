"""Problems with the numbers that real exports have, and with dates and pins that only just hold."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import attrs
from hypothesis import strategies as st

import aps
from verification.enumeration import EARLY_GRACE, Enumerator, Timed
from verification.operations import Plant, rational
from verification.strategies.drawing import Draw, pick, sometimes
from verification.strategies.tidy import problems, shop_problems

PIECES_AN_HOUR = (137, 89, 53, 211, 97, 61, 173, 43, 7, 3, 1009, 7919)

Blur = Callable[[Any], Any]

_HAIRS = [0, 0, Fraction(1, 10**11), -Fraction(1, 10**11)]


def _blur(draw: Draw) -> Blur:
    """Gives a number near the one given. Hypothesis prefers plain ones, so a seed draws them."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    kinds: list[Callable[[float], Any]] = [
        lambda hours: round(hours, 6),
        lambda hours: round(hours, 9),
        lambda hours: hours,
        lambda hours: Fraction(round(hours * (rate := rng.choice(PIECES_AN_HOUR))) or 1, rate),
        # As a sheet shows sixths of an hour: sums then miss a shift's end by a hair.
        lambda hours: round((round(hours * 6) or 1) / 6, 10),
    ]
    chosen = pick(draw, [[kinds[1]], [kinds[3]], [kinds[0]], [kinds[4]], [kinds[2]], kinds])
    share = pick(draw, [1, 1, 0.5])
    known: dict[Any, Any] = {}
    repeats = sometimes(draw)  # equal times stay equal, so that machines stay alike

    def blur(value: Any) -> Any:
        if not value or rng.random() > share:
            return value
        if not (repeats and value in known):
            known[value] = rng.choice(chosen)(float(value) * rng.uniform(0.7, 1.9))
        return known[value]

    return blur


def _each(table: Mapping[str, Any], blur: Blur) -> dict[str, Any]:
    return {k: _each(v, blur) if isinstance(v, Mapping) else blur(v) for k, v in table.items()}


def _blurred(draw: Draw, problem: aps.Problem) -> aps.Problem:
    blur = _blur(draw)
    other = blur if sometimes(draw) else lambda value: value  # the times besides the lengths

    def work(record: Any) -> Any:
        hours, setup = _each(record.hours, blur), _each(record.setup, other)
        return attrs.evolve(record, hours=hours, setup=setup, wait=other(record.wait))

    items = [
        attrs.evolve(work(item), steps=map(work, item.steps), lead_time=blur(item.lead_time))
        for item in problem.items
    ]
    machines = [
        attrs.evolve(
            machine,
            ready=other(machine.ready),
            changeovers=_each(machine.changeovers, other),
            down=[sorted(map(other, span)) for span in machine.down],
        )
        for machine in problem.machines
    ]
    factor = pick(draw, [1, 1, Fraction(1177, 1000), Fraction(107, 100)])
    orders = [
        attrs.evolve(
            order,
            quantity=rational(order.quantity) * factor,
            hours=_each(order.hours, blur),
            release=other(order.release),
        )
        for order in problem.orders
    ]
    return attrs.evolve(problem, machines=machines, items=items, orders=orders)


def _some_plan(draw: Draw, problem: aps.Problem) -> Timed:
    """Valid but for the pins, and timed here, not by `aps`."""
    free = attrs.evolve(problem, pinned=())
    waiting, sequence = dict(Plant(free).specs), []
    while ready := [key for key, spec in waiting.items() if not waiting.keys() & spec.before]:
        sequence.append(waiting.pop(pick(draw, ready)))
    machines = {spec.key: pick(draw, list(spec.hours)) for spec in sequence}
    queues = {
        machine.name: tuple(key for key, on in machines.items() if on == machine.name)
        for machine in problem.machines
    }
    timed = Enumerator(free).earliest(machines, queues, {}, {})
    assert timed is not None
    return timed


def _with_dates_on_the_edge(draw: Draw, problem: aps.Problem) -> aps.Problem:
    """Some plan completes an order just as it turns late, or stops being early."""
    done, day = _some_plan(draw, problem).completion, rational(problem.hours_per_day)
    edges = (
        done[order.name] / day + pick(draw, [0, 0, EARLY_GRACE]) + pick(draw, _HAIRS)
        for order in problem.orders
    )
    orders = [
        attrs.evolve(order, due=max(0, due))
        for order, due in zip(problem.orders, edges, strict=True)
    ]
    return attrs.evolve(problem, orders=orders)


def _with_tight_pins(draw: Draw, problem: aps.Problem, hairs: list[Any]) -> aps.Problem:
    timed = _some_plan(draw, problem)
    pins = [
        aps.Pin(
            key.order,
            key.item,
            machine,
            step=key.step,
            start=max(0, timed.start[key] + pick(draw, hairs)),
        )
        for key, machine in timed.machines.items()
        if pick(draw, [True, False])
    ]
    return attrs.evolve(problem, pinned=pins)


@st.composite
def fine_problems(draw: Draw, max_operations: int = 5) -> aps.Problem:
    """Times with many decimals or in pieces an hour, which the engine has to round."""
    problem = _blurred(draw, draw(problems(max_operations) | shop_problems(max_operations)))
    if sometimes(draw):
        problem = _with_dates_on_the_edge(draw, problem)
    return _with_tight_pins(draw, problem, [0, 0, *_HAIRS]) if sometimes(draw, 4) else problem


@st.composite
def pinned_problems(draw: Draw, max_operations: int = 5) -> aps.Problem:
    """Pins that can hold, often with no time to spare and among operations of no length."""
    problem = draw(shop_problems(max_operations))

    def quick(record: Any) -> Any:
        if not sometimes(draw, 2):
            return record
        return attrs.evolve(record, hours=dict.fromkeys(record.hours, 0), setup={})

    items = [attrs.evolve(quick(item), steps=map(quick, item.steps)) for item in problem.items]
    problem = attrs.evolve(problem, items=items)
    return _with_tight_pins(draw, _blurred(draw, problem) if sometimes(draw) else problem, [0])


def any_problems(max_operations: int = 5) -> st.SearchStrategy[aps.Problem]:
    kinds = (fine_problems, shop_problems, pinned_problems, problems)
    return st.one_of([kind(max_operations) for kind in kinds])


@st.composite
def plannable_problems(draw: Draw, max_operations: int = 5) -> aps.Problem:
    """Of any kind, with pins that are known to hold, so that a refusal is a fault."""
    problem = draw(any_problems(max_operations))
    return _with_tight_pins(draw, problem, [0]) if problem.pinned else problem


@st.composite
def crowded_problems(draw: Draw, max_operations: int = 150) -> aps.Problem:
    """Many orders for the items of a small plant, a few of them pinned where they can hold."""
    small = attrs.evolve(draw(any_problems(6)), pinned=())
    rng = random.Random(draw(st.integers(0, 2**32)))
    sizes = Counter(key.order for key in Plant(small).specs)
    orders: list[aps.Order] = []
    left = rng.randint(max_operations // 3, max_operations)
    while (left := left - sizes[(like := rng.choice(small.orders)).name]) >= 0:
        quantity, due = (
            rng.choice([like.quantity, 1, 2, 0.5]),
            rng.choice([like.due, len(orders) / 4]),
        )
        orders.append(attrs.evolve(like, name=f"O{len(orders)}", quantity=quantity, due=due))
    problem = attrs.evolve(small, orders=orders)
    if sometimes(draw):
        return problem
    pinned = _with_tight_pins(draw, attrs.evolve(problem, orders=orders[:3]), [0]).pinned
    return attrs.evolve(problem, pinned=pinned)
