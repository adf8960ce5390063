"""Copies of an instance on a coarser grid, for the stages that cannot take the exact one.

Only the modes and sequences that a stage finds there are used. `construct/retiming.py` times them
on the exact grid.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import attrs
import numpy as np

from aps._engine.arrays import NEVER, Ints, Schedule, Shop, floats, ints, running_order
from aps._engine.instance.availability import Availability, narrowed, tables_of, widened
from aps._engine.instance.blocks import loads_in
from aps._engine.instance.grid import CPSAT_STEPS, FEW_CPSAT_STEPS, KERNEL_STEPS, Grid
from aps._engine.instance.instance import Instance
from aps._engine.instance.objectives import expedited
from aps._engine.instance.plans import Places
from aps._engine.instance.rates import per_ticks, priced
from aps._engine.instance.rounded_ties import with_cautious_ties, with_relaxed_ties
from aps._engine.interface import Rule
from aps._engine.rules.calendars import end_at, last_to_end_by, open_time, start_at
from aps._engine.rules.loads import leader_of
from aps._engine.rules.spans import span_from, work_calendar_of

_STEPS_AN_OPERATION = 10**4
"""With more ticks than this in a typical operation, a finer grid only slows CP-SAT down."""


def kernel_tick(exact: Instance) -> Fraction:
    """Return the hours in a tick for the compiled search and the bounds."""
    if not exact.grid.is_wide:
        return exact.grid.tick
    return _tick_from(exact.horizon * exact.grid.tick / KERNEL_STEPS)


def cpsat_tick(exact: Instance, reach: int) -> Fraction:
    """Return the hours in a tick for CP-SAT models whose work ends by the exact tick `reach`."""
    if not exact.grid.is_wide and reach <= CPSAT_STEPS:
        return exact.grid.tick
    fine_enough = Fraction(sum(exact.shortest), exact.size * _STEPS_AN_OPERATION)
    least = max(
        min(Fraction(reach, FEW_CPSAT_STEPS), fine_enough),
        Fraction(2 * reach, CPSAT_STEPS),
        Fraction(exact.horizon, KERNEL_STEPS),
    )
    return _tick_from(least * exact.grid.tick)


def _tick_from(least: Fraction) -> Fraction:
    """Return a tick of at least `least` hours. It is a decimal part of a second where that will do,
    so that ordinary times stay exact."""
    tick = Fraction(1, 3600 * 10**15)
    while tick < least:
        tick = tick * 10 if tick != Fraction(1, 36) else Fraction(1, 10)
    return tick


def relaxed(exact: Instance, tick: Fraction, reach: int | None = None) -> Instance:
    """Return a copy with lengths rounded down and open time widened, whose bounds are valid for the
    exact data.

    Every exact schedule that ends by `reach` has an `image` in the copy, which costs at most the
    copy's `allowance` more.
    """
    if _is_same(exact, tick):
        return exact
    if exact.expedite is not None:
        return expedited(relaxed(exact.expedite.least_cost, tick, reach), exact.expedite.order)
    availability = _each_once(exact, lambda hours: widened(hours, tick))
    instance = _rounded(exact, Grid(tick), availability, reach or exact.horizon, is_relaxed=True)
    if exact.baseline_count:
        shop = instance.shop._replace(mode_baseline=_image_of_baselines(instance))
        instance = attrs.evolve(instance, shop=shop)
    return attrs.evolve(instance, allowance=_allowance(instance))


def _image_of_baselines(instance: Instance) -> Ints:
    shop, starts = instance.exact.listed, instance.shop.mode_baseline.copy()
    baseline = {
        op: (mode, start)
        for op in range(instance.size)
        for mode in instance.modes(op)
        if (start := shop.mode_baseline[mode]) >= 0
    }
    for mode, start in image_of_places(instance, baseline).values():
        starts[mode] = start
    return starts


def image_of_places(instance: Instance, places: Places) -> Places:
    """Return the places on a relaxed grid of the operations that have these exact places."""
    exact = instance.exact
    ends = {op: span_from(exact.listed, mode, start)[1] for op, (mode, start) in places.items()}
    loads = loads_in(exact, places)
    for load in loads:
        ends |= dict.fromkeys(load, max(ends[op] for op in load))
    modes = {op: mode for op, (mode, _) in places.items()}
    starts = {op: _image_of_end(instance, op, modes[op], end)[0] for op, end in ends.items()}
    for load in loads:
        lots = [op for op in load if instance.listed.mode_volume[modes[op]]]
        starts |= dict.fromkeys(lots, min(starts[op] for op in load))
    return {op: (modes[op], start) for op, start in starts.items()}


def cautious(exact: Instance, tick: Fraction) -> Instance | None:
    """Return a copy with lengths rounded up and open time narrowed, so that a search counts no late
    order as on time. Return None if the shifts or the baselines do not survive the rounding."""
    if _is_same(exact, tick):
        return exact
    if exact.baseline_count:  # Neighbours that were rounded up could not both stay.
        return None
    if exact.expedite is not None:
        plant = cautious(exact.expedite.least_cost, tick)
        return plant and expedited(plant, exact.expedite.order)
    availability = _each_once(exact, lambda hours: narrowed(hours, tick))
    if availability.count(None) > exact.availability.count(None):
        return None
    return _rounded(exact, Grid(tick), availability, exact.horizon, is_relaxed=False)


def image(instance: Instance, schedule: Schedule) -> Schedule:
    """Return an exact schedule on a relaxed grid, with each end rounded up to a tick."""
    rank = np.argsort(running_order(schedule))
    places = enumerate(zip(schedule.mode.tolist(), schedule.end.tolist(), strict=True))
    spans = (_image_of_end(instance, op, *place) for op, place in places)
    start, end = map(ints, zip(*spans, strict=True))
    if len(lots := np.flatnonzero(instance.shop.mode_volume[schedule.mode])):
        leader = leader_of(instance.exact.shop, schedule)[lots]
        np.minimum.at(start, leader, start[lots])
        start[lots] = start[leader]
    return Schedule(schedule.mode, start, end, floats(rank))


def _image_of_end(instance: Instance, op: int, mode: int, end: int) -> tuple[int, int]:
    """Return the start and the end on a relaxed grid of an operation that has this exact end. In a
    load, the lot with the earliest such start gives the start of all."""
    shop = instance.listed
    machine, length = work_calendar_of(shop, mode), shop.mode_ticks[mode]
    end = min(instance.ticks_from_exact(end), shop.latest_end[op])
    begin = last_to_end_by(shop, machine, end, length)
    return start_at(shop, machine, begin), end


def _is_same(exact: Instance, tick: Fraction) -> bool:
    return tick == exact.grid.tick and not exact.grid.is_wide


def _each_once(
    exact: Instance, change: Callable[[Availability], Availability | None]
) -> list[Availability | None]:
    """Change each calendar, so that calendars that were one object remain one."""
    distinct = {id(hours): hours for hours in exact.availability}
    changed = {key: hours and change(hours) for key, hours in distinct.items()}
    return [changed[id(hours)] for hours in exact.availability]


def _rounded(
    exact: Instance,
    grid: Grid,
    availability: list[Availability | None],
    reach: int,
    *,
    is_relaxed: bool,
) -> Instance:
    ratio, source = exact.grid.tick / grid.tick, exact.shop
    # On an approximate grid a length, and the end of earliness, may be a tick too large.
    doubt = int(exact.grid.is_approximate and is_relaxed)

    def down(ticks: Ints) -> Ints:
        scaled = ticks.astype(object) * ratio.numerator // ratio.denominator
        finite = ints(np.clip(scaled, -NEVER // 4, NEVER // 4))
        return np.where(ticks > exact.grid.never // 2, NEVER, finite)

    def up(ticks: Ints) -> Ints:
        return np.where(ticks > exact.grid.never // 2, NEVER, -down(-ticks))

    less, more = (down, up) if is_relaxed else (up, down)
    calendar_at, calendars = tables_of(availability, grid)
    shop = source._replace(
        wait=less(source.wait),
        earliest_start=up(source.earliest_start),
        latest_end=up(source.latest_end),
        latest_start=up(source.latest_start),
        max_wait=more(source.max_wait),
        occupancy_until=np.where(source.occupancy_until < 0, -1, up(source.occupancy_until)),
        mode_ticks=less(np.maximum(0, source.mode_ticks - doubt)),
        mode_baseline=np.full(len(source.mode_baseline), -1),
        due=more(source.due),
        on_time=less(np.maximum(0, source.on_time - doubt)),
        day=max(1, int(more(exact.grid.array([source.day]))[0])),
        ready=up(source.ready),
        calendar_at=calendar_at,
        calendars=calendars,
        changeovers=less(source.changeovers),
        setup_ticks=up(source.setup_ticks),
        running_until=up(source.running_until),
        never=NEVER,
    )
    # An image may start later than the exact setup did, and a join's image later than its lots
    # arrive. A relaxed copy therefore drops the setups' needs, and lets joins be postponed.
    if is_relaxed:
        shop = shop._replace(
            setup_ticks=0 * shop.setup_ticks,
            setup_calendar=shop.work_calendar,
            postponed_op=shop.order_at[1:] - 1,
        )
    _round_pins(exact, shop, ratio, doubt, is_relaxed=is_relaxed)
    if exact.rules & Rule.PROCESS:
        shop = with_relaxed_ties(source, shop) if is_relaxed else with_cautious_ties(shop)
    rates, quantum = per_ticks(exact.rates, exact.quantum, 1 / ratio)
    shop = priced(shop, rates, quantum)
    horizon = math.ceil(reach * ratio) + (1 if is_relaxed else 4 * exact.size)
    return attrs.evolve(
        exact,
        shop=shop,
        rates=rates,
        quantum=quantum,
        grid=grid,
        horizon=horizon,
        availability=availability,
        rounded_from=exact,
    )


def _round_pins(
    exact: Instance, shop: Shop, ratio: Fraction, doubt: int, *, is_relaxed: bool
) -> None:
    """Make each pin in a rounded shop last from its rounded start to its rounded end, so that no
    two pins collide. On a relaxed grid, an open pin is like any other work with a latest start."""
    listed = exact.listed
    for op in exact.pins:
        is_open = exact.is_open_pin(op)
        for mode in () if is_open and is_relaxed else exact.modes(op):
            machine = work_calendar_of(shop, mode)
            begin = open_time(listed, machine, listed.earliest_start[op])
            end = end_at(listed, machine, begin, max(0, listed.mode_ticks[mode] - doubt))
            if listed.mode_needs[mode] >= 0:
                end = span_from(listed, mode, listed.earliest_start[op])[1] - doubt
            if is_open and end > exact.grid.never // 2:  # The pin can never take this mode.
                continue
            end = math.ceil(end * ratio)
            if not is_open:
                shop.latest_end[op] = end
            opened = open_time(shop, machine, shop.earliest_start[op])
            if is_relaxed or shop.mode_needs[mode] < 0 or not shop.setup_ticks.any():
                shop.mode_ticks[mode] = open_time(shop, machine, end) - opened


def _allowance(instance: Instance) -> Fraction:
    """Return the most that a schedule's image can cost more than the schedule. An image ends up to
    a tick later, has more open time to be idle in, and has other lengths. Its changeovers are
    no longer. A lot may add no work to its load, and its image starts where that load makes it,
    which need not be the image of its baseline."""
    exact, rates, shop = instance.exact, instance.rates, instance.listed
    ratio = exact.grid.tick / instance.grid.tick
    top, bottom = ratio.numerator, ratio.denominator
    doubt = top if exact.grid.is_approximate else 0
    work = 0
    for op in range(instance.size):
        most = max(
            (rate := rates.work[shop.mode_machine[mode]])
            * (shop.mode_ticks[mode] * bottom - exact.listed.mode_ticks[mode] * top)
            + abs(rate) * doubt
            for mode in instance.modes(op)
        )
        if any(exact.listed.mode_volume[mode] for mode in instance.modes(op)):
            has_baseline = any(shop.mode_baseline[mode] >= 0 for mode in instance.modes(op))
            most = max(0, most) + (rates.move * bottom if has_baseline else 0)
        work += most
    last = math.floor(instance.horizon / ratio)
    machines = range(instance.no_machine)
    opened = sum(open_time(shop, k, instance.horizon) + 1 for k in machines)
    added = opened - sum(open_time(exact.listed, k, last) for k in machines) * ratio
    quanta: Fraction = Fraction(work, bottom) + rates.idle * added + rates.makespan
    return quanta * instance.quantum
