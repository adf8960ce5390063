"""Puts a problem on its grid, as arrays."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import chain

import numpy as np

from aps._engine.arrays import Ints, Rates, Shop, floats, ints, offsets
from aps._engine.instance.availability import tables_of
from aps._engine.instance.baselines import with_baselines
from aps._engine.instance.changeover_tables import hours_in, laid_out, with_first_row
from aps._engine.instance.commitments import Commitments, with_time_windows
from aps._engine.instance.expediting import expedited
from aps._engine.instance.explosion import JOIN, OperationSpec, explode
from aps._engine.instance.grid import choose_grid
from aps._engine.instance.instance import Instance
from aps._engine.instance.lots import lots_of
from aps._engine.instance.needs import NeedsTable
from aps._engine.instance.rates import order_rates, priced, rates_of
from aps._engine.instance.remaining import remaining
from aps._engine.instance.unbroken import with_last_chances
from aps._engine.interface import MachineStart, Request, Slot
from aps._model.collector import collector_paused
from aps._model.dates import hour_of
from aps._model.errors import ErrorDetail, InputError
from aps._model.limits import MAX_HOURS
from aps._model.numbers import exact
from aps._model.plan import OperationKey, key_of, label
from aps._model.problem import Problem
from aps._model.records import deadline_hour, due_hour, plan_hour

_EARLY_GRACE = Fraction(99, 100)
_SHORTEST_HORIZON = Fraction(1, 10**6)  # hours; below it floats may lose the lengths


@collector_paused()
def instance_of(problem: Problem, request: Request) -> Instance:
    if request.built is not None:
        return _with_deadlines(request.built, _deadlines(problem, request))
    instance = with_last_chances(problem, _Builder(problem, request).instance())
    if instance.rates.move:
        instance = with_baselines(instance, request.baseline)
    return instance if request.expedite is None else expedited(instance, request.expedite)


def _deadlines(problem: Problem, request: Request) -> dict[str, Fraction]:
    found = dict(request.deadlines)
    for order in problem.orders:
        if (own := deadline_hour(problem, order)) is not None:
            found[order.name] = min(own, found.get(order.name, own))
    return found


def _with_deadlines(built: Instance, named: Mapping[str, Fraction]) -> Instance:
    instance = built.expedite.least_cost if built.expedite else built
    firsts = enumerate(instance.keys[op] for op in instance.listed.order_at[:-1])
    commitments = instance.commitments._replace(deadlines=_by_order(firsts, named))
    shop = with_time_windows(instance.shop, commitments, instance.grid)
    return instance.with_same_starts(shop=shop, commitments=commitments)


def _by_order(
    firsts: Iterable[tuple[int, OperationKey]], named: Mapping[str, Fraction]
) -> dict[int, Fraction]:
    """An order that is only a join has no work left."""
    return {at: named[key.order] for at, key in firsts if key.order in named and key.lot != JOIN}


def _has_early_join(specs: list[OperationSpec], on_time: int) -> bool:
    """Holding a join back would only hide the earliness, so the lot before it waits instead."""
    return bool(on_time > 0 and specs[-1].lot == JOIN and specs[-1].preds)


class _Builder:
    """A problem's operations and times in exact hours, ready to be put on a grid."""

    def __init__(self, problem: Problem, request: Request) -> None:
        self._problem, self._request = problem, request
        exploded = explode(problem, lots_of(problem, request))
        self._orders, self._specs = orders, _ = remaining(problem, exploded, request)
        self._needs = NeedsTable(problem, self._specs, request.held)
        self._distinct = list({id(specs): specs for specs in self._specs}.values())
        self._availability, self._deadlines = self._needs.availability, _deadlines(problem, request)
        self._day = exact(problem.hours_per_day)
        states = [
            request.machines.get(m.name) or MachineStart(plan_hour(problem, m.ready))
            for m in problem.machines
        ]
        self._ready = [state.free for state in states]
        self._changeovers = [*map(with_first_row, problem.machines, states)]
        self._releases = [plan_hour(problem, order.release) for order in orders]
        self._arrivals = {spec.arrival for own in self._distinct for spec in own if spec.arrival}
        self._pins: dict[OperationKey, Slot] = dict(request.pins)
        for pin in problem.pinned:
            if (start := hour_of(pin.start, problem.start)) >= request.now:
                self._pins[key_of(pin)] = pin.machine, start
        # A date that costs nothing to miss must not make the grid finer or the horizon longer.
        tardy, early = (
            order_rates(problem, orders, f"{kind}_per_day") for kind in ("tardy", "early")
        )
        dues = [due_hour(problem, order) for order in orders]
        self._dues = [due if rate else None for due, rate in zip(dues, tardy, strict=True)]
        self._on_times = [
            due - _EARLY_GRACE * self._day if rate and due is not None else None
            for due, rate in zip(dues, early, strict=True)
        ]
        # An earlier plan must fit as it is: to be kept, and to show that the deadlines can hold.
        earlier = request.baseline + (request.warm_start if self._deadlines else ())
        self._kept = [exact(op.start) for op in earlier if 0 <= op.start <= MAX_HOURS]
        self._horizon = self._horizon_hours()
        # Completing just after a closed time, so as not to be early, takes a step below the data's.
        sliver = any(self._availability) and any(time and time > 0 for time in self._on_times)
        specs = [spec for own in self._distinct for spec in own]
        lengths = [length for spec in specs for _, length in spec.modes]
        times = [*(spec.wait for spec in specs), *self._times()]
        wished = [exact(operation.start) for operation in request.warm_start]
        self.grid = choose_grid(lengths, times, self._kept, wished, self._horizon, sliver)

    def _times(self) -> Iterator[Fraction]:
        yield self._request.now
        yield from self._arrivals
        yield from (start for _, start in self._pins.values())
        dates = [time for time in self._dues + self._on_times if time is not None]
        yield from chain(self._ready, self._releases, dates, self._deadlines.values())
        if dates:
            yield self._day
        yield from chain(*map(hours_in, self._changeovers), self._needs.times())
        for availability in self._availability:
            yield from availability.times() if availability else ()

    def _horizon_hours(self) -> float:
        """Past every fixed time, the operations one after another on their slowest machines."""
        changeover = [float(max(hours_in(t), default=0)) for t in self._changeovers] + [0.0]
        fixed = [o.longest_for(0) if o else 0.0 for o in self._availability]
        an_hour = [o.longest_for(1) if o else 1.0 for o in self._availability]
        stretch = [longest - always for longest, always in zip(an_hour, fixed, strict=True)]
        serial = {
            id(specs): sum(
                float(spec.wait)
                + max((float(h) + changeover[k]) * stretch[k] + fixed[k] for k, h in spec.modes)
                + (self._needs.longest(spec) if spec.needs else 0)
                for spec in specs
            )
            for specs in self._distinct
        }
        times = [self._request.now, _SHORTEST_HORIZON, *self._kept, *self._ready, *self._releases]
        times += [*filter(None, self._on_times), *(start for _, start in self._pins.values())]
        times += [*self._arrivals, *(held.until for held in self._request.held)]
        last_fixed = max(times + [own.repeat_from for own in self._availability if own])
        return (float(last_fixed) + sum(serial[id(specs)] for specs in self._specs)) * (1 + 1e-9)

    def instance(self) -> Instance:
        problem, grid = self._problem, self.grid
        rates, quantum = rates_of(
            problem, self._orders, grid.tick, has_anchor=bool(self._request.baseline)
        )
        names: list[str | None] = [*(machine.name for machine in problem.machines), None]
        families, changeover_at, first_family, changeovers = laid_out(self._changeovers, grid)
        keys: list[OperationKey] = []
        pins: dict[int, Fraction] = {}
        every: list[OperationSpec] = []
        preds = []
        for order, specs in zip(self._orders, self._specs, strict=True):
            first = len(keys)
            for spec in specs:
                key = OperationKey(order.name, spec.item, spec.step, spec.lot)
                if key in self._pins:
                    machine, pins[len(keys)] = self._pins[key]
                    modes = [mode for mode in spec.modes if names[mode[0]] == machine]
                    if not modes:
                        reason = f"{label(key)} cannot run on {machine!r}, for lack of its needs"
                        raise InputError(
                            [
                                ErrorDetail(
                                    ("pinned",), f"the pin cannot hold: {reason}", kind="infeasible"
                                )
                            ]
                        )
                    spec = spec._replace(modes=modes)
                keys.append(key)
                every.append(spec)
                preds += [first + pred for pred in spec.preds]
        pred_counts = [len(spec.preds) for spec in every]
        sizes = [len(specs) for specs in self._specs]
        calendar_at, calendars = tables_of(self._availability, grid)
        due, on_time = self._order_times()
        shop = Shop(
            mode_at=offsets([len(spec.modes) for spec in every]),
            pred_at=offsets(pred_counts),
            succ_at=offsets(np.bincount(ints(preds), minlength=len(keys))),
            wait=grid.array([grid.up(spec.wait) if spec.wait else 0 for spec in every]),
            earliest_start=ints([]),
            latest_end=ints([]),
            order_of=ints(np.repeat(np.arange(len(sizes)), ints(sizes))),
            preds=ints(preds),
            succs=ints(np.repeat(np.arange(len(keys)), ints(pred_counts)))[
                np.argsort(ints(preds), kind="stable")
            ],
            mode_machine=ints([machine for spec in every for machine, _ in spec.modes]),
            mode_ticks=grid.array([grid.up(hours) for spec in every for _, hours in spec.modes]),
            mode_family=ints(
                [families[k].get(spec.family, 0) for spec in every for k, _ in spec.modes]
            ),
            mode_cost=floats([]),
            mode_baseline=grid.array([-1]).repeat(sum(len(spec.modes) for spec in every)),
            mode_needs=ints([row for spec in every for row in self._needs.of(spec)]),
            order_at=offsets(sizes),
            postponed_op=offsets(sizes)[1:]
            - 1
            - ints([*map(_has_early_join, self._specs, on_time)]),
            due=due,
            on_time=on_time,
            ready=grid.array([*map(grid.up, self._ready), 0]),
            calendar_at=calendar_at,
            changeover_at=changeover_at,
            family_count=ints([len(named) + 1 if named else 0 for named in families]),
            first_family=first_family,
            calendars=calendars,
            changeovers=changeovers,
            day=grid.clipped(max(1, grid.down(self._day))),
            never=grid.never,
            rates=Rates(0.0, 0.0, 0.0, *[floats([])] * 4),
            **self._needs.arrays(grid),
        )
        commitments = self._commitments(shop, keys, every, pins)
        shop = with_time_windows(shop, commitments, grid)
        shop = shop if grid.is_wide else priced(shop, rates, quantum)
        horizon = grid.down(Fraction(self._horizon)) + grid.coarse
        return Instance(
            shop,
            rates,
            quantum,
            grid,
            horizon,
            keys,
            every,
            names,
            self._availability,
            commitments,
            self._request.sunk,
        )

    def _commitments(
        self,
        shop: Shop,
        keys: list[OperationKey],
        specs: list[OperationSpec],
        pins: dict[int, Fraction],
    ) -> Commitments:
        # Pins of no length at one instant keep their order, which changeovers may depend on.
        request, turn = self._request, {key: at for at, key in enumerate(self._pins)}
        pins = dict(sorted(pins.items(), key=lambda pin: turn[keys[pin[0]]]))
        deadlines = _by_order(enumerate(keys[op] for op in shop.order_at[:-1]), self._deadlines)
        arrivals = {op: spec.arrival for op, spec in enumerate(specs) if spec.arrival}
        return Commitments(self._releases, request.now, pins, deadlines, arrivals, {})

    def _order_times(self) -> tuple[Ints, Ints]:
        grid = self.grid
        dues = [grid.never if t is None else grid.clipped(grid.down(t)) for t in self._dues]
        # Work whose length was rounded up really ends a little sooner.
        on_times = [grid.up(t) + grid.is_approximate if t and t > 0 else 0 for t in self._on_times]
        return grid.array(dues), grid.array(on_times)
