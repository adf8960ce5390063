"""Puts a problem on its grid, as arrays."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain

import numpy as np

from aps._dates import hour_of
from aps._engine import timing
from aps._engine.calendars import openings_of, tables_of
from aps._engine.explosion import Job, explode
from aps._engine.grid import choose_grid
from aps._engine.instance import Instance
from aps._engine.rates import priced, rates_of
from aps._engine.shop import Ints, Shop, floats, ints, offsets
from aps._engine.terms import Slot, Terms
from aps._limits import MAX_HOURS
from aps._numbers import exact
from aps._plan import OperationKey
from aps._problem import Problem, due_hour, plan_hour

_EARLY_GRACE = Fraction(99, 100)
_SHORTEST_HORIZON = Fraction(1, 10**6)  # hours; below it floats may lose the lengths


class Blueprint:
    """A problem's operations and times in exact hours, ready to be put on a grid."""

    def __init__(self, problem: Problem, terms: Terms) -> None:
        self._problem, self._terms = problem, terms
        self._jobs = explode(problem)
        self._openings = openings_of(problem)
        self._day = exact(problem.hours_per_day)
        self._ready = [plan_hour(problem, machine.ready) for machine in problem.machines]
        self._releases = [plan_hour(problem, order.release) for order in problem.orders]
        self._pins: dict[OperationKey, Slot] = dict(terms.started)
        for pin in problem.pinned:
            start = hour_of(pin.start, problem.start)
            self._pins[pin.order, pin.item, pin.step] = (pin.machine, start)
        # A date that costs nothing to miss must not make the grid finer or the horizon longer.
        rates = rates_of(problem, Fraction(1))
        dues = [due_hour(problem, order) for order in problem.orders]
        self._dues = [due if rate else None for due, rate in zip(dues, rates.tardy, strict=True)]
        self._on_times = [
            due - _EARLY_GRACE * self._day if rate and due is not None else None
            for due, rate in zip(dues, rates.early, strict=True)
        ]
        # An earlier plan must fit as it is: to be kept, and to show that the deadlines can hold.
        earlier = terms.anchor + (terms.guide if terms.deadlines else ())
        self._kept = [exact(op.start) for op in earlier if op.start <= MAX_HOURS]
        self._horizon = self._horizon_hours()
        # Completing just after a closed time, so as not to be early, takes a step below the data's.
        sliver = any(self._openings) and any(time and time > 0 for time in self._on_times)
        jobs = [job for jobs in {id(jobs): jobs for jobs in self._jobs}.values() for job in jobs]
        self.grid = choose_grid(
            [length for job in jobs for _, length in job.options],
            [*(job.wait for job in jobs), *self._times()],
            self._kept,
            [exact(operation.start) for operation in terms.guide],
            self._horizon,
            sliver,
        )

    def _changeover_hours(self, machine: int) -> list[Fraction]:
        table = self._problem.machines[machine].changeovers
        return [exact(hours) for hours in {h for row in table.values() for h in row.values()}]

    def _times(self) -> Iterator[Fraction]:
        yield self._terms.not_before
        yield from (start for _, start in self._pins.values())
        dates = [time for time in self._dues + self._on_times if time is not None]
        yield from chain(self._ready, self._releases, dates, self._terms.deadlines.values())
        if dates:
            yield self._day
        for machine, opening in enumerate(self._openings):
            yield from self._changeover_hours(machine)
            yield from opening.times() if opening else ()

    def _horizon_hours(self) -> float:
        """Past every fixed time, the operations one after another on their slowest machines."""
        machines = range(len(self._openings))
        changeover = [float(max(self._changeover_hours(k), default=0)) for k in machines] + [0.0]
        fixed = [o.longest_for(0) if o else 0.0 for o in self._openings] + [0.0]
        stretch = [o.longest_for(1) - o.longest_for(0) if o else 1.0 for o in self._openings] + [1]
        serial = {
            identity: sum(
                float(job.wait)
                + max((float(h) + changeover[k]) * stretch[k] + fixed[k] for k, h in job.options)
                for job in jobs
            )
            for identity, jobs in {id(jobs): jobs for jobs in self._jobs}.items()
        }
        last_fixed = max(
            chain(
                [self._terms.not_before, _SHORTEST_HORIZON, *self._kept],
                self._ready,
                self._releases,
                filter(None, self._on_times),
                (start for _, start in self._pins.values()),
                (opening.repeat_from for opening in self._openings if opening),
            )
        )
        return (float(last_fixed) + sum(serial[id(jobs)] for jobs in self._jobs)) * (1 + 1e-9)

    def instance(self) -> Instance:
        problem, grid = self._problem, self.grid
        rates = rates_of(problem, grid.tick)
        names: list[str | None] = [*(machine.name for machine in problem.machines), None]
        families, changeover_at, changeovers = self._changeover_tables()
        keys: list[OperationKey] = []
        pins: dict[int, Fraction] = {}
        every: list[Job] = []
        release, preds = [], []
        for order, jobs, released in zip(problem.orders, self._jobs, self._releases, strict=True):
            first = len(keys)
            release += [grid.up(max(released, self._terms.not_before))] * len(jobs)
            for job in jobs:
                key = (order.name, job.item, job.step)
                if key in self._pins:
                    machine, pins[len(keys)] = self._pins[key]
                    job = job._replace(options=[o for o in job.options if names[o[0]] == machine])
                    release[len(keys)] = grid.up(max(released, pins[len(keys)]))
                keys.append(key)
                every.append(job)
                preds += [first + pred for pred in job.preds]
        pred_counts = [len(job.preds) for job in every]
        sizes = [len(jobs) for jobs in self._jobs]
        calendar_at, calendars = tables_of(self._openings, grid)
        due, on_time, day = self._order_times()
        shop = Shop(
            option_at=offsets([len(job.options) for job in every]),
            pred_at=offsets(pred_counts),
            succ_at=offsets(np.bincount(ints(preds), minlength=len(keys))),
            wait=grid.array([grid.up(job.wait) if job.wait else 0 for job in every]),
            release=grid.array(release),
            latest_end=grid.array([grid.never] * len(keys)),
            order_of=ints(np.repeat(np.arange(len(sizes)), ints(sizes))),
            preds=ints(preds),
            succs=ints(np.repeat(np.arange(len(keys)), ints(pred_counts)))[
                np.argsort(ints(preds), kind="stable")
            ],
            option_machine=ints([machine for job in every for machine, _ in job.options]),
            option_ticks=grid.array([grid.up(hours) for job in every for _, hours in job.options]),
            option_family=ints(
                [families[k].get(job.family, 0) for job in every for k, _ in job.options]
            ),
            option_cost=floats([]),
            order_at=offsets(sizes),
            due=due,
            on_time=on_time,
            day=day,
            tardy_rate=floats([]),
            early_rate=floats([]),
            ready=grid.array([*map(grid.up, self._ready), 0]),
            calendar_at=calendar_at,
            changeover_at=changeover_at,
            family_count=ints([len(named) + 1 if named else 0 for named in families]),
            calendars=calendars,
            changeovers=changeovers,
            idle_rate=0.0,
            makespan_rate=0.0,
        )
        self._set_deadlines(shop, pins)
        shop = shop if grid.is_wide else priced(shop, rates)
        horizon = grid.down(Fraction(self._horizon)) + grid.coarse
        # Started work keeps the order in which it ran, which changeovers may depend on.
        turn = {key: at for at, key in enumerate(self._pins)}
        pins = dict(sorted(pins.items(), key=lambda pin: turn[keys[pin[0]]]))
        return Instance(shop, shop, rates, grid, horizon, keys, names, self._openings, pins)

    def _order_times(self) -> tuple[Ints, Ints, Ints]:
        grid = self.grid
        far = grid.never // 4  # no plan reaches it, and sums of it do not overflow
        dues = [grid.never if t is None else max(-far, min(far, grid.down(t))) for t in self._dues]
        # Work whose length was rounded up really ends a little sooner.
        on_times = [grid.up(t) + grid.is_approximate if t and t > 0 else 0 for t in self._on_times]
        day = min(far, max(1, grid.down(self._day)))
        return grid.array(dues), grid.array(on_times), grid.array([day] * len(dues))

    def _changeover_tables(self) -> tuple[list[dict[str, int]], Ints, Ints]:
        """Each machine numbers the families that it names from 1; 0 is any other."""
        grid = self.grid
        blocks = [grid.array([0])]
        laid: dict[object, tuple[dict[str, int], int]] = {}
        tables = [machine.changeovers for machine in self._problem.machines]
        for table in tables:
            if table in laid:
                continue
            pairs = [(a, b, h) for a, row in table.items() for b, h in row.items() if h]
            named = dict.fromkeys(family for pair in pairs for family in pair[:2])
            number = {family: index + 1 for index, family in enumerate(named)}
            block = np.zeros((len(number) + 1,) * 2, dtype=blocks[0].dtype)
            for first, second, hours in pairs:
                block[number[first], number[second]] = min(grid.never // 4, grid.up(exact(hours)))
            laid[table] = number, sum(map(len, blocks))
            blocks.append(block.ravel())
        by_machine = [*(laid[table] for table in tables), ({}, 0)]
        at = ints([offset for _, offset in by_machine])
        return [number for number, _ in by_machine], at, np.concatenate(blocks)

    def _set_deadlines(self, shop: Shop, pins: dict[int, Fraction]) -> None:
        grid = self.grid
        for index, order in enumerate(self._problem.orders):
            if order.name in self._terms.deadlines:
                final = shop.order_at[index + 1] - 1
                far = grid.never // 4
                deadline = max(-far, min(far, grid.down(self._terms.deadlines[order.name])))
                shop.latest_end[final] = deadline - shop.wait[final]
        for op, start in pins.items():
            option = shop.option_at[op]
            machine = shop.option_machine[option]
            begin = timing.open_time(shop, machine, max(0, grid.down(start)))
            end = timing.end_at(shop, machine, begin, shop.option_ticks[option])
            shop.latest_end[op] = min(shop.latest_end[op], end)
