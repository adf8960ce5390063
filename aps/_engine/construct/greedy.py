"""The first plan, in plain Python: each operation into the earliest gap that fits."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from aps._engine.arrays import ALL, Schedule, Shop, as_lists
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.rules.cost import delay_from
from aps._engine.rules.gaps import Gaps, append, earliest_fit, empty_gaps, needy_fit, take_gap
from aps._engine.rules.precedence import end_to_pass_on, last_arrival, needed_by
from aps._engine.rules.resources import book_option, first_profiles, is_free
from aps._engine.rules.spans import span, span_from

_MOST_GAPS_TRIED, _MOST_NEEDY_GAPS = 60, 15
_LEADS = (8, 32, 10**6)  # operation lengths by which the work for deadlines is put forward in turn

Score = Callable[[int, int, int, int], Any]
"""Of an operation, its option, its end there, and the changeover time that it adds."""


def _first_to_end(op: int, option: int, end: int, added: int) -> int:
    return end + added


def construct(instance: Instance, kept: Places | None = None) -> Schedule | None:
    """Orders by due date around the pins and what is `kept`; None if a pin or deadline breaks."""
    return _build(instance, _by_urgency(instance), kept or {}, {})


def follow(instance: Instance, guide: Places, *, in_turn: bool = False) -> Schedule | None:
    """The guide repaired: the same machines, and nothing earlier than it was. Work passes what is
    held up ahead of it if there is room, unless it is to stay `in_turn`."""
    return _build(instance, _as_guided(instance, guide), {}, guide, in_turn=in_turn)


def shifted_right(instance: Instance, guide: Places) -> Places | None:
    """The guide's operations alone with their inputs, in turn; None if a pin breaks."""
    wanted = set(instance.with_ancestors(guide))
    sequence = [op for op in _as_guided(instance, guide) if op in wanted]
    found = _build(instance, sequence, {}, guide, in_turn=True)
    return found and {
        op: (found.option[op], int(found.start[op])) for op in sequence if op in guide
    }


def _as_guided(instance: Instance, guide: Places) -> list[int]:
    """By the guide's starts, and its own order where they tie. An input that it lacks comes just
    before what needs it, and other work last."""
    turn = {op: (place[1], at) for at, (op, place) in enumerate(guide.items())}
    key = [turn.get(op, (instance.grid.never, 0)) for op in range(instance.size)]
    for op in reversed(range(instance.size)):
        for pred in instance.preds(op):
            key[pred] = key[pred] if pred in guide else min(key[pred], key[op])
    return _by_key(instance, key)


def dispatch(instance: Instance, key: list[Any], score: Score, holds: list[int]) -> Schedule | None:
    """Operations by their keys, each on the machine with the least score. An order that would
    be early is held back until its time in `holds`."""
    found = _build(instance, _by_key(instance, key), {}, {}, score, holds)
    urgent = instance.with_ancestors(instance.committed) if found is None else []
    for lead in _LEADS if urgent else ():
        sooner = key.copy()
        for op in urgent:
            sooner[op] -= lead * instance.typical_span
        if found := _build(instance, _by_key(instance, sooner), {}, {}, score, holds):
            break
    return found


def _by_key(instance: Instance, key: list[Any]) -> list[int]:
    return sorted(_by_urgency(instance), key=instance.in_precedence(key).__getitem__)


def _by_urgency(instance: Instance) -> list[int]:
    """What a pin or a deadline waits for; then by due date; then longest remaining path first."""
    shop, never, array = instance.shop, instance.grid.never, instance.grid.array
    latest_start = [never] * instance.size
    for op in reversed(range(instance.size if instance.committed else 0)):
        end = needed_by(instance.listed, latest_start, op, instance.listed.latest_end[op])
        latest_start[op] = end - instance.shortest[op] if end < never // 2 else never
    due = delay_from(shop, instance.rates, ALL)
    due = np.where((due < never) | (shop.on_time == 0), due, shop.on_time)[shop.order_of]
    remaining = array([0] * instance.size)
    if (due == never).any():
        remaining = (array(instance.tails) + array(instance.shortest)) * (due == never)
    sequence: list[int] = np.lexsort((-remaining, due, array(latest_start))).tolist()
    return sequence


def _build(
    instance: Instance,
    sequence: Iterable[int],
    kept: Places,
    guide: Places,
    score: Score = _first_to_end,
    holds: list[int] | None = None,
    in_turn: bool = False,
) -> Schedule | None:
    shop, gaps = instance.listed, as_lists(empty_gaps(instance.shop, instance.grid.never))
    profiles = first_profiles(instance.shop) if len(shop.run_hours) else None
    option, start, end, rank = ([0] * instance.size for _ in range(4))
    fixed = kept | {op: (shop.option_at[op], shop.earliest_start[op]) for op in instance.pins}
    turns, holds = count(1), holds or [_hold_until(instance)] * len(shop.due)
    for op in sorted(fixed, key=lambda op: (fixed[op][1], shop.option_ticks[fixed[op][0]])):
        option[op], rank[op] = fixed[op][0], next(turns)
        start[op], end[op] = span_from(shop, option[op], max(0, fixed[op][1]))
        if start[op] != fixed[op][1] or not append(shop, gaps, option[op], start[op], end[op]):
            return None
        if profiles:
            if not is_free(shop, profiles, *fixed[op]):
                return None
            book_option(shop, profiles, *fixed[op])
    busy_until = [0] * len(instance.machines)  # by the guide's work, where that stays in turn
    for op in sequence:
        arrival, _ = last_arrival(shop, end, op, shop.earliest_start[op])
        if op not in fixed:
            options: Iterable[int] = instance.options(op)
            earliest, hold, order = arrival, 0, shop.order_of[op]
            if op in guide and guide[op][0] >= 0:
                options, machine = guide[op][:1], shop.option_machine[guide[op][0]]
                earliest = max(arrival, guide[op][1], busy_until[machine])
            elif op == shop.holder[order]:
                hold = end_to_pass_on(shop, op, min(shop.on_time[order], holds[order]))
            fit = _best_fit(shop, gaps, profiles, op, options, earliest, hold, score)
            if fit[0] and (hold or op in guide):  # it would be overdue
                options = options if op in guide and fit[-1] < shop.never else instance.options(op)
                fit = _best_fit(shop, gaps, profiles, op, options, earliest, 0, score)
            is_overdue, _, option[op], gap, begin, end[op] = fit
            if is_overdue:
                return None
            if gap >= 0:
                take_gap(shop, gaps, option[op], gap, begin, end[op])
            (start[op], end[op]), rank[op] = span(shop, option[op], begin), next(turns)
            if profiles:
                book_option(shop, profiles, option[op], start[op])
        if in_turn and op in guide and shop.option_machine[option[op]] != instance.no_machine:
            machine = shop.option_machine[option[op]]
            busy_until[machine] = max(busy_until[machine], end[op])
        if start[op] < arrival or end[op] > shop.latest_end[op]:
            return None
    return instance.schedule(option, start, end, rank)


def _hold_until(instance: Instance) -> int:
    """Holding an order back is free until it would stretch the makespan."""
    if instance.rates.makespan or (instance.rates.idle and instance.no_machine):
        return sum(instance.shortest) // Fraction(float(instance.open_shares.sum()) or 1)
    return instance.grid.never


def _best_fit(
    shop: Shop,
    gaps: Gaps,
    profiles: Any,
    op: int,
    options: Iterable[int],
    arrival: int,
    hold: int,
    score: Score,
) -> tuple[bool, Any, int, int, int, int]:
    """Whether it is overdue, its score, and its option, gap, begin and end."""
    fits = []
    for option in options:
        gap, begin, end, added = earliest_fit(shop, gaps, option, arrival, hold, _MOST_GAPS_TRIED)
        is_overdue = end > shop.latest_end[op]
        fits.append((is_overdue, score(op, option, end, added), option, gap, begin, end))
    if profiles is None:
        return min(fits)
    found: list[tuple[bool, Any, int, int, int, int]] = []
    for fit in sorted(fits):  # needs only make it later
        if found and min(found) < fit:
            break
        if shop.option_needs[option := fit[2]] >= 0:
            gap, begin, end, added = needy_fit(
                shop, gaps, profiles, option, arrival, hold, _MOST_NEEDY_GAPS
            )
            fit = end > shop.latest_end[op], score(op, option, end, added), option, gap, begin, end
        found.append(fit)
    return min(found)
