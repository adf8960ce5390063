"""Puts a problem on its grid, as arrays."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import chain

import numpy as np

from aps._engine.arrays import Ints, Shop, floats, ints, offsets
from aps._engine.instance.availability import WEEK, tables_of
from aps._engine.instance.changeover_tables import hours_in, laid_out, with_first_row
from aps._engine.instance.commitments import Commitments, with_time_windows
from aps._engine.instance.explosion import JOIN, OperationSpec, explode
from aps._engine.instance.grid import choose_grid
from aps._engine.instance.instance import Instance
from aps._engine.instance.lots import lots_of
from aps._engine.instance.modes import matching, mode_named_by
from aps._engine.instance.needs import NeedsTable
from aps._engine.instance.objectives import expedited, with_baselines
from aps._engine.instance.occupancy import occupancies_of
from aps._engine.instance.plans import baseline_places
from aps._engine.instance.purchases import with_earliest_arrivals
from aps._engine.instance.rates import order_rates, priced, rates_of, unpriced
from aps._engine.instance.remaining import remaining
from aps._engine.instance.unbroken import with_last_chances
from aps._engine.instance.volumes import Volumes, volumes_of
from aps._engine.interface import MachineStart, Request, Slot
from aps._model.collector import collector_paused
from aps._model.dates import hour_of
from aps._model.errors import ErrorDetail, InputError
from aps._model.limits import MAX_HOURS
from aps._model.numbers import as_float, exact
from aps._model.plan import OperationKey, key_of, label
from aps._model.problem import Problem
from aps._model.records import deadline_hour, due_hour, plan_hour

_EARLY_GRACE = Fraction(99, 100)
"""An order is not early if it completes at most this part of a day before it is due."""
_SHORTEST_HORIZON = Fraction(1, 10**6)
"""With a horizon of fewer hours than this, floats may lose the lengths of operations."""


@collector_paused()
def instance_of(problem: Problem, request: Request, *, keeps_purchases: bool = False) -> Instance:
    """Return the work that is left to plan, on its grid. Raise `InputError` if some of it can never
    be done. Set `keeps_purchases` if plans are to show each purchase where a schedule has it, and
    not at its order-by time."""
    if (built := request.built) is not None:
        instance: Instance = built.expedite.least_cost if built.expedite else built
        deadlines = _by_order(instance.shop, instance.keys, _deadlines(problem, request))
        commitments = instance.commitments._replace(deadlines=deadlines)
        shop = with_time_windows(instance.shop, commitments, instance.grid)
        return instance.with_same_starts(shop=shop, commitments=commitments)
    instance = with_last_chances(problem, _Builder(problem, request, keeps_purchases).instance())
    if instance.rates.move:
        instance = with_baselines(instance, baseline_places(instance, request.baseline))
    return instance if request.expedite is None else expedited(instance, request.expedite)


def _deadlines(problem: Problem, request: Request) -> dict[str, Fraction]:
    """Return each order's deadline in hours: the earlier of the problem's and the request's."""
    deadlines = dict(request.deadlines)
    for order in problem.orders:
        if (hour := deadline_hour(problem, order)) is not None:
            deadlines[order.name] = min(hour, deadlines.get(order.name, hour))
    return deadlines


def _by_order(
    shop: Shop, keys: list[OperationKey], named: Mapping[str, Fraction]
) -> dict[int, Fraction]:
    """Key the deadlines by order index, but skip an order that waits for no more work."""
    finals = (shop.order_at[1:] - 1).tolist()
    return {
        at: named[keys[op].order]
        for at, op in enumerate(finals)
        if keys[op].order in named
        and (keys[op].lot != JOIN or shop.pred_at[op] < shop.pred_at[op + 1])
    }


def _postponed(specs: list[OperationSpec], on_time: int) -> int:
    """Return the position of the operation that is postponed to keep an order from being early.

    That is its last operation, unless that is a join. Postponing the join would only hide the
    earliness, so the last lot before the join is postponed instead.
    """
    is_early_join = on_time > 0 and specs[-1].lot == JOIN and specs[-1].preds
    return max(specs[-1].preds) if is_early_join else len(specs) - 1


class _Builder:
    """A problem's operations and times in exact hours, ready to be put on a grid."""

    def __init__(self, problem: Problem, request: Request, keeps_purchases: bool) -> None:
        self._problem, self._request = problem, request
        timed = {key.item for key in (*request.pins, *map(key_of, problem.pinned))}
        timed.update(item.name for item in problem.items if keeps_purchases)
        exploded = explode(problem, lots_of(problem, request), timed)
        self._orders, self._specs = orders, _ = remaining(problem, exploded, request)
        occupancies = occupancies_of(problem, exploded, orders, self._specs, request)
        self._needs = NeedsTable(problem, self._specs, request.running_usage, occupancies)
        self._distinct = list({id(specs): specs for specs in self._specs}.values())
        specs = [spec for of_order in self._distinct for spec in of_order]
        self._availability, self._deadlines = self._needs.availability, _deadlines(problem, request)
        suppliers = {id(hours): hours for spec in specs if (hours := spec.supplier_hours)}
        self._suppliers = list(suppliers.values())
        self._day = exact(problem.hours_per_day)
        self._machines: list[str | None] = [*(machine.name for machine in problem.machines), None]
        states = [
            request.machines.get(m.name) or MachineStart(plan_hour(problem, m.ready))
            for m in problem.machines
        ]
        self._ready = [state.free for state in states]
        self._changeovers = [*map(with_first_row, problem.machines, states)]
        self._releases = [plan_hour(problem, order.release) for order in orders]
        self._pins: dict[OperationKey, Slot] = dict(request.pins)
        for pin in problem.pinned:
            if (start := hour_of(pin.start, problem.start)) >= request.now:
                self._pins[key_of(pin)] = Slot(mode_named_by(pin), start)
        # A date that costs nothing to miss must not make the grid finer or the horizon longer.
        names = "tardy_per_day", "per_late_order", "early_per_day"
        per_day, once, early = (order_rates(problem, orders, name) for name in names)
        tardy = [*map(max, per_day, once)]
        dues = [due_hour(problem, order) for order in orders]
        self._dues = [due if rate else None for due, rate in zip(dues, tardy, strict=True)]
        self._on_times = [
            due - _EARLY_GRACE * self._day if rate and due is not None else None
            for due, rate in zip(dues, early, strict=True)
        ]
        # An earlier plan must fit as it is: to be kept, and to show that the deadlines can be met.
        earlier = request.baseline + (request.warm_start if self._deadlines else ())
        kept = [exact(op.start) for op in earlier if 0 <= op.start <= MAX_HOURS]
        kept += [slot.start for slot in request.waiting_work.values()]
        waited_for = [request.now, *request.times, *request.start_by.values()]
        waited_for += self._ready + self._releases
        waited_for += {spec.arrival for spec in specs if spec.arrival}
        waited_for += [slot.start for slot in self._pins.values()]
        self._horizon = self._horizon_hours([*waited_for, *kept])
        # To avoid being early, or to keep a `max_wait`, work may have to end just after a closed
        # time ends. The tick must then be finer than the common step of the data.
        sliver = any(self._availability) and (
            any(time and time > 0 for time in self._on_times)
            or any(spec.max_wait is not None for spec in specs)
        )
        lengths = [mode.hours for spec in specs for mode in spec.modes]
        times = [*(spec.wait for spec in specs), *waited_for, *self._other_times()]
        times += [limit for spec in specs for limit in (spec.max_wait, spec.start_by) if limit]
        wished = [exact(operation.start) for operation in request.warm_start]
        self._grid = choose_grid(lengths, times, kept, wished, self._horizon, sliver)

    def _other_times(self) -> Iterator[Fraction]:
        """Yield the hours of dates, changeovers, needs and calendars, for the grid to divide."""
        if dates := [time for time in self._dues + self._on_times if time is not None]:
            yield from (*dates, self._day)
        yield from chain(self._deadlines.values(), *map(hours_in, self._changeovers))
        calendars = filter(None, [*self._availability, *self._suppliers])
        yield from chain(self._needs.times(), *(calendar.times() for calendar in calendars))

    def _horizon_hours(self, waited_for: list[Fraction]) -> float:
        """Return the hour by which all is done, if the operations begin after every fixed time and
        run one after another in their slowest modes."""
        changeover = [float(max(hours_in(t), default=0)) for t in self._changeovers] + [0.0]
        fixed = [a.longest_for(0) if a else 0.0 for a in self._availability]
        an_hour = [a.longest_for(1) - a.longest_for(0) if a else 1.0 for a in self._availability]
        held_back = 2 * float(WEEK) if any(self._availability) else 0.0

        def longest(spec: OperationSpec) -> float:
            slowest = max(
                (as_float(m.hours) + changeover[m.machine]) * an_hour[m.machine] + fixed[m.machine]
                for m in spec.modes
            )
            if spec.supplier_hours:
                slowest = spec.supplier_hours.longest_for(slowest)
            if spec.max_wait is not None or spec.occupies:  # It may have to wait for its users.
                slowest += held_back
            return as_float(spec.wait) + slowest + self._needs.longest(spec)

        serial = {id(specs): sum(map(longest, specs)) for specs in self._distinct}
        times = [_SHORTEST_HORIZON, *waited_for, *filter(None, self._on_times)]
        times += self._needs.ends()
        times += [hours.repeat_from for hours in (*self._availability, *self._suppliers) if hours]
        return (float(max(times)) + sum(serial[id(specs)] for specs in self._specs)) * (1 + 1e-9)

    def instance(self) -> Instance:
        grid, request = self._grid, self._request
        keys: list[OperationKey] = []
        specs: list[OperationSpec] = []
        preds = []
        for order, of_order in zip(self._orders, self._specs, strict=True):
            first = len(keys)
            for spec in of_order:
                key = OperationKey(spec.host or order.name, spec.item, spec.step, spec.lot)
                keys.append(key)
                specs.append(self._pinned(key, spec) if key in self._pins else spec)
                preds += [first + pred for pred in spec.preds]
        volumes = None
        if any(machine.capacity for machine in self._problem.machines):
            volumes = volumes_of(specs, len(self._machines))
        shop = self._shop(specs, ints(preds), volumes)
        # Pins of no length at one instant keep their order, which changeovers may depend on.
        pinned = {key: op for op, key in enumerate(keys) if key in self._pins}
        pins = {pinned[key]: slot.start for key, slot in self._pins.items() if key in pinned}
        deadlines = _by_order(shop, keys, self._deadlines)
        arrivals = {op: spec.arrival for op, spec in enumerate(specs) if spec.arrival}
        limits = {op: spec.start_by for op, spec in enumerate(specs) if spec.start_by is not None}
        eased = {op: request.start_by.get(keys[op], hour) for op, hour in limits.items()}
        start_by = {op: hour for op, hour in eased.items() if hour >= request.now}
        commitments = Commitments(
            self._releases, request.now, pins, deadlines, arrivals, {}, start_by
        )
        rates, quantum = rates_of(self._problem, self._orders, grid.tick, bool(request.baseline))
        shop = with_time_windows(shop, commitments, grid)
        if self._suppliers:
            shop = with_earliest_arrivals(shop, specs, grid)
        shop = priced(shop, rates, quantum)
        horizon = grid.down(Fraction(self._horizon)) + grid.coarse
        described = keys, specs, self._machines, self._availability
        fixed = commitments, request.sunk, self._problem.start, self._needs.occupancies
        is_rounded = bool(volumes and volumes.is_rounded)
        return Instance(shop, rates, quantum, grid, horizon, *described, *fixed, is_rounded)

    def _pinned(self, key: OperationKey, spec: OperationSpec) -> OperationSpec:
        """Return a pinned operation with only the modes that its pin allows."""
        mode = self._pins[key].mode
        if not (allowed := matching(mode, spec.modes, self._machines)):
            reason = f"{label(key)} cannot run on {mode.machine!r}, for lack of its needs"
            message = f"the pin cannot hold: {reason}"
            raise InputError([ErrorDetail(("pinned",), message, kind="infeasible")])
        return spec._replace(modes=[spec.modes[at] for at in allowed])

    def _shop(self, specs: list[OperationSpec], preds: Ints, volumes: Volumes | None) -> Shop:
        """Return the arrays, still without time windows and without costs in money."""
        grid, modes = self._grid, [mode for spec in specs for mode in spec.modes]
        families, changeover_at, first_family, changeovers = laid_out(self._changeovers, grid)
        calendar_at, calendars = tables_of(self._availability, grid)
        pred_counts, sizes = (
            ints([len(spec.preds) for spec in specs]),
            ints([*map(len, self._specs)]),
        )
        dues = [grid.never if t is None else grid.clipped(grid.down(t)) for t in self._dues]
        # Work whose length was rounded up really ends a little sooner, by at most a tick.
        doubt = int(grid.is_approximate)
        on_times = [grid.up(t) + doubt if t and t > 0 else 0 for t in self._on_times]
        family = [families[m.machine].get(spec.family, 0) for spec in specs for m in spec.modes]
        succs = ints(np.arange(len(specs)).repeat(pred_counts))
        only_completes = ints([spec.only_completes for spec in specs])
        max_wait = grid.array([grid.never]).repeat(len(specs))
        if limits := {op: s.max_wait for op, s in enumerate(specs) if s.max_wait is not None}:
            for op in limits.keys() & preds[only_completes[succs] == 0].tolist():
                max_wait[op] = grid.clipped(grid.down(limits[op]))
        counts = len(specs), len(modes), len(self._machines)
        load_family, mode_volume, load_capacity = map(
            ints, volumes[:3] if volumes else map(np.zeros, counts)
        )
        return Shop(
            mode_at=offsets([len(spec.modes) for spec in specs]),
            pred_at=offsets(pred_counts),
            succ_at=offsets(np.bincount(preds, minlength=len(specs))),
            wait=grid.array([grid.up(spec.wait) if spec.wait else 0 for spec in specs]),
            earliest_start=ints([]),
            latest_end=ints([]),
            order_of=ints(np.arange(len(sizes)).repeat(sizes)),
            latest_start=ints([]),
            max_wait=max_wait,
            only_completes=only_completes,
            load_family=load_family,
            preds=preds,
            succs=succs[preds.argsort(kind="stable")],
            mode_machine=ints([mode.machine for mode in modes]),
            mode_ticks=grid.array([grid.up(mode.hours) for mode in modes]),
            mode_family=ints(family),
            mode_cost=floats([]),
            mode_baseline=grid.array([-1]).repeat(len(modes)),
            mode_needs=ints([mode.needs_row for mode in modes]),
            mode_volume=mode_volume,
            order_at=offsets(sizes),
            postponed_op=offsets(sizes)[:-1] + ints([*map(_postponed, self._specs, on_times)]),
            due=grid.array(dues),
            on_time=grid.array(on_times),
            ready=grid.array([*map(grid.up, self._ready), 0]),
            calendar_at=calendar_at,
            changeover_at=changeover_at,
            family_count=ints([len(named) + 1 if named else 0 for named in families]),
            first_family=first_family,
            load_capacity=load_capacity,
            calendars=calendars,
            changeovers=changeovers,
            day=grid.clipped(max(1, grid.down(self._day))),
            never=grid.never,
            rates=unpriced(),
            **self._needs.arrays(grid, len(specs)),
        )
