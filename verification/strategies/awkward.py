"""Problems with the numbers that real exports have, and with very tight dates and pins."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import attrs
from hypothesis import strategies as st

import aps
from verification.enumeration import EARLY_GRACE, Enumerator, Queues, TimedPlan
from verification.operations import Plant, rational
from verification.strategies.drawing import Draw, pick, sometimes
from verification.strategies.tidy import problems, shop_problems

PIECES_AN_HOUR = (137, 89, 53, 211, 97, 61, 173, 43, 7, 3, 1009, 7919)

Perturbation = Callable[[Any], Any]

_TINY_OFFSETS = [0, 0, Fraction(1, 10**11), -Fraction(1, 10**11)]


def _perturbation(draw: Draw) -> Perturbation:
    """Return a function that replaces a time with an awkward number of about the same size.

    Hypothesis prefers plain numbers, so it draws only a seed, and `random` draws the numbers.
    """
    rng = random.Random(draw(st.integers(0, 2**32)))
    kinds: list[Callable[[float], Any]] = [
        lambda hours: round(hours, 6),
        lambda hours: round(hours, 9),
        lambda hours: hours,
        lambda hours: Fraction(round(hours * (rate := rng.choice(PIECES_AN_HOUR))) or 1, rate),
        # A sheet shows sixths of an hour to ten decimals, so their sums just miss a shift's end.
        lambda hours: round((round(hours * 6) or 1) / 6, 10),
    ]
    six_decimals, nine_decimals, any_float, by_rate, sixths = kinds
    alone = nine_decimals, by_rate, by_rate, six_decimals, sixths, any_float
    chosen = pick(draw, [*([kind] for kind in alone), kinds])
    share = pick(draw, [1, 1, 0.5])
    replacements: dict[Any, Any] = {}
    keeps_equal = sometimes(draw)  # Equal times then stay equal, so like machines stay alike.

    def perturb(value: Any) -> Any:
        if not value or rng.random() > share:
            return value
        if not (keeps_equal and value in replacements):
            replacements[value] = rng.choice(chosen)(float(value) * rng.uniform(0.7, 1.9))
        return replacements[value]

    return perturb


def _perturbed_table(table: Mapping[str, Any], perturb: Perturbation) -> dict[str, Any]:
    return {
        k: _perturbed_table(v, perturb) if isinstance(v, Mapping) else perturb(v)
        for k, v in table.items()
    }


def _with_perturbed_times(draw: Draw, problem: aps.Problem) -> aps.Problem:
    perturb = _perturbation(draw)
    # Processing and lead times are always perturbed, and the remaining times only sometimes.
    maybe_perturb = perturb if sometimes(draw) else lambda value: value

    def work(record: Any) -> Any:
        hours, setup = (
            _perturbed_table(record.hours, perturb),
            _perturbed_table(record.setup, maybe_perturb),
        )
        return attrs.evolve(record, hours=hours, setup=setup, wait=maybe_perturb(record.wait))

    items = [
        attrs.evolve(work(item), steps=map(work, item.steps), lead_time=perturb(item.lead_time))
        for item in problem.items
    ]
    machines = [
        attrs.evolve(
            machine,
            ready=maybe_perturb(machine.ready),
            changeovers=_perturbed_table(machine.changeovers, maybe_perturb),
            down=[sorted(map(maybe_perturb, span)) for span in machine.down],
        )
        for machine in problem.machines
    ]
    factor = pick(draw, [1, 1, Fraction(1177, 1000), Fraction(107, 100)])
    orders = [
        attrs.evolve(
            order,
            quantity=rational(order.quantity) * factor,
            hours=_perturbed_table(order.hours, perturb),
            release=maybe_perturb(order.release),
        )
        for order in problem.orders
    ]
    return attrs.evolve(problem, machines=machines, items=items, orders=orders)


def _random_plan(draw: Draw, problem: aps.Problem) -> TimedPlan:
    """Return a random plan that is valid apart from the pins. Enumeration times it, not `aps`."""
    plant = Plant(unpinned := attrs.evolve(problem, pinned=()))
    waiting, sequence = dict(plant.specs), []
    while ready := [key for key, spec in waiting.items() if not waiting.keys() & spec.before]:
        sequence.append(waiting.pop(pick(draw, ready)))
    modes = {spec.key: pick(draw, spec.modes) for spec in sequence}
    queues: Queues = {
        machine.name: tuple((key,) for key, mode in modes.items() if mode.machine == machine.name)
        for machine in problem.machines
    }
    timed = Enumerator(unpinned, plant=plant).earliest(modes, queues)
    assert timed is not None
    return timed


def _with_dates_on_the_edge(draw: Draw, problem: aps.Problem) -> aps.Problem:
    """Move the due dates to the boundaries of the cost.

    One plan then completes each order just as it becomes late, or just as it stops being early.
    """
    done, day = _random_plan(draw, problem).completion, rational(problem.hours_per_day)
    edges = (
        done[order.name] / day + pick(draw, [0, 0, EARLY_GRACE]) + pick(draw, _TINY_OFFSETS)
        for order in problem.orders
    )
    orders = [
        attrs.evolve(order, due=max(0, due))
        for order, due in zip(problem.orders, edges, strict=True)
    ]
    return attrs.evolve(problem, orders=orders)


def with_tight_pins(draw: Draw, problem: aps.Problem, offsets: list[Any]) -> aps.Problem:
    """Pin some operations where a random plan has them, each shifted by one of the `offsets`."""
    timed, plant = _random_plan(draw, problem), Plant(problem)
    pins = [
        aps.Pin(
            key.order,
            key.item,
            mode.machine,
            step=key.step,
            start=max(0, timed.start[key] + pick(draw, offsets)),
        )
        for key, mode in timed.modes.items()
        if not plant.is_handover(key) and pick(draw, [True, False])
    ]
    return attrs.evolve(problem, pinned=pins)


@st.composite
def fine_problems(draw: Draw, max_operations: int = 5) -> aps.Problem:
    """Draw times with many decimals or in pieces an hour, which the engine has to round."""
    problem = _with_perturbed_times(
        draw, draw(problems(max_operations) | shop_problems(max_operations))
    )
    if sometimes(draw):
        problem = _with_dates_on_the_edge(draw, problem)
    return with_tight_pins(draw, problem, [0, 0, *_TINY_OFFSETS]) if sometimes(draw, 4) else problem


@st.composite
def pinned_problems(draw: Draw, max_operations: int = 5) -> aps.Problem:
    """Draw pins that can be met, often with no time to spare and among operations of no length."""
    problem = draw(shop_problems(max_operations))

    def maybe_instant(record: Any) -> Any:
        if sometimes(draw):
            return record
        return attrs.evolve(record, hours=dict.fromkeys(record.hours, 0), setup={})

    items = [
        attrs.evolve(maybe_instant(item), steps=map(maybe_instant, item.steps))
        for item in problem.items
    ]
    problem = attrs.evolve(problem, items=items)
    return with_tight_pins(
        draw, _with_perturbed_times(draw, problem) if sometimes(draw) else problem, [0]
    )


def any_problems(max_operations: int = 5) -> st.SearchStrategy[aps.Problem]:
    """Draw from `problems`, `shop_problems`, `fine_problems` and `pinned_problems`."""
    kinds = (fine_problems, shop_problems, pinned_problems, problems)
    return st.one_of([kind(max_operations) for kind in kinds])


@st.composite
def plannable_problems(draw: Draw, max_operations: int = 5) -> aps.Problem:
    """Draw from `any_problems`, with pins that can be met, so that any refusal is a fault."""
    problem = draw(any_problems(max_operations))
    return with_tight_pins(draw, problem, [0]) if problem.pinned else problem


@st.composite
def crowded_problems(draw: Draw, max_operations: int = 150) -> aps.Problem:
    """Draw many orders for the items of a small plant. A few may have pins that can be met."""
    small = attrs.evolve(draw(any_problems(6)), pinned=())
    rng = random.Random(draw(st.integers(0, 2**32)))
    sizes = Counter(key.order for key in Plant(small).specs)
    orders: list[aps.Order] = []
    left = rng.randint(max_operations // 3, max_operations)
    while (left := left - sizes[(template := rng.choice(small.orders)).name]) >= 0:
        quantity, due = (
            rng.choice([template.quantity, 1, 2, 0.5]),
            rng.choice([template.due, len(orders) / 4]),
        )
        orders.append(attrs.evolve(template, name=f"O{len(orders)}", quantity=quantity, due=due))
    problem = attrs.evolve(small, orders=orders)
    if sometimes(draw):
        return problem
    pinned = with_tight_pins(draw, attrs.evolve(problem, orders=orders[:3]), [0]).pinned
    return attrs.evolve(problem, pinned=pinned)
