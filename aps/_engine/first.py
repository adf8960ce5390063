"""A first valid schedule, or the reason that there is none."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import attrs
import numpy as np

from aps._engine.clock import Clock, OutOfTimeError
from aps._engine.construct import construct, follow
from aps._engine.instance import Instance
from aps._engine.pins import PinNames, pin_faults
from aps._engine.shop import Schedule
from aps._engine.terms import Terms
from aps._engine.threads import interruptibly
from aps._engine.translate import places_of
from aps._errors import InputError
from aps._problem import Problem

if TYPE_CHECKING:
    from aps._engine.cpsat.fit import Fit

_LEAST_SECONDS = 10.0  # to fit the work before the pins, whatever the time limit
_NAMING_SECONDS = 3.0


class DeadlineError(Exception):
    """No schedule was found that keeps the terms' deadlines."""

    def __init__(self, is_proved: bool) -> None:
        super().__init__(is_proved)
        self.is_proved = is_proved


def first_schedules(
    problem: Problem,
    instance: Instance,
    terms: Terms,
    clock: Clock,
    poll: Callable[[], None] = lambda: None,
) -> list[Schedule]:
    """One or more valid schedules; the one nearest the guide comes first.

    `poll` is called during a long search, and may raise `KeyboardInterrupt`.
    """
    if instance.pins and (faults := list(pin_faults(problem, instance))):
        raise InputError(faults)
    guided = None
    if guide := places_of(instance, terms.guide):
        unchanged = {op: place for op, place in guide.items() if place[0] >= 0}
        guided = construct(instance, unchanged) or follow(instance, guide)
    found = [schedule for schedule in (guided, construct(instance)) if schedule is not None]
    return found or [_fit_deadlines(problem, instance, terms, clock, poll)]


def _fit_deadlines(
    problem: Problem, instance: Instance, terms: Terms, clock: Clock, poll: Callable[[], None]
) -> Schedule:
    """Greedy placing failed: let CP-SAT fit what the pins and deadlines wait for."""
    seconds = clock.left() if terms.deadlines else max(clock.left(), _LEAST_SECONDS)
    bound = np.flatnonzero(instance.shop.latest_end < instance.grid.never).tolist()
    searching = Clock(seconds, counts_work=clock.counts_work)
    schedule, is_proved = interruptibly(
        lambda: _search(instance, bound, searching), searching, poll
    ) or (None, False)
    if schedule is not None:
        return schedule
    if terms.deadlines:
        raise DeadlineError(is_proved)
    names, pins = PinNames(problem, instance), bound
    if is_proved:
        naming = Clock(_NAMING_SECONDS)
        pins = interruptibly(lambda: _fewest_pins(instance, bound, naming), naming, poll) or bound
    others = ", ".join(map(names.name, pins[1:20])) + (" and others" if len(pins) > 20 else "")
    others = others and f", with the pins of {others}"
    if is_proved:
        reason = "there is no room for the work and changeovers that must come first"
        raise InputError([names.fault(pins[0], reason + others)])
    reason = f"no room was found within {seconds:.0f} s for the work that must come first"
    raise InputError([names.doubt(pins[0], reason + others)])


def _search(instance: Instance, bound: list[int], clock: Clock) -> tuple[Schedule | None, bool]:
    """A schedule, or whether it is proved that there is none."""
    ops = _with_ancestors(instance, bound)
    found = _fit(instance, ops, clock)
    if (fitted := found.schedule) is not None:
        ops.sort(key=lambda op: fitted.rank[op])
        kept = {op: (int(fitted.option[op]), int(fitted.start[op])) for op in ops}
        if (schedule := construct(instance, kept)) is not None:
            return schedule, False
    if len(ops) == instance.size:
        return None, found.is_impossible
    # Other work can shorten a changeover by standing in between.
    shortened = _with_detours(instance, clock)
    if found.is_impossible and (shortened is instance or _fit(shortened, ops, clock).is_impossible):
        return None, True
    return _fit(instance, list(range(instance.size)), clock)


def _with_detours(instance: Instance, clock: Clock) -> Instance:
    """Each changeover as short as any detour could make it; the instance itself if none can."""
    shop = instance.shop
    changeovers = shop.changeovers.copy()
    for at, count in set(zip(shop.changeover_at.tolist(), shop.family_count.tolist(), strict=True)):
        table = changeovers[at : at + count * count].reshape(count, count)
        here = (shop.changeover_at[shop.option_machine] == at) & (count > 0)
        for family in np.unique(shop.option_family[here]).tolist():
            clock.check()
            length = shop.option_ticks[here & (shop.option_family == family)].min()
            table[:] = np.minimum(table, table[:, [family]] + length + table[[family], :])
    if (changeovers == shop.changeovers).all():
        return instance
    return attrs.evolve(instance, shop=shop._replace(changeovers=changeovers), rushed=None)


def _with_ancestors(instance: Instance, ops: Iterable[int]) -> list[int]:
    found = set(ops)
    for op in reversed(range(instance.size)):
        if op in found:
            found.update(instance.preds(op))
    return sorted(found)


def _fit(instance: Instance, ops: list[int], clock: Clock) -> Fit:
    from aps._engine.cpsat.fit import Fit, fit

    shop = instance.listed
    lasts = (
        op for op in ops if not instance.succs(op) or shop.latest_end[op] < instance.grid.never
    )
    end = max(min(shop.latest_end[op] + shop.wait[op], instance.horizon) for op in lasts)
    try:
        return fit(instance, ops, max(1, end), clock)
    except OutOfTimeError:
        return Fit(None)


def _fewest_pins(instance: Instance, pins: list[int], clock: Clock) -> list[int]:
    """Drop the pins that play no part in the conflict, in ever smaller batches."""
    shortened, batch = _with_detours(instance, clock), len(pins)
    while (batch := batch // 2) and clock.left():
        for first in reversed(range(0, len(pins), batch)):
            rest = pins[:first] + pins[first + batch :]
            if rest and _fit(shortened, _with_ancestors(instance, rest), clock).is_impossible:
                pins = rest
    return [op for op in _with_ancestors(instance, pins) if op in instance.pins]
