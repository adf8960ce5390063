"""An exact oracle for tiny problems, which tries every assignment, sequence and day of delivery.

Once the modes, the loads, their sequences and each order's number of early days are chosen, it is
cheapest to start everything as soon as possible, which `timing.py` works out. So deliberate waiting
is one more choice to enumerate. Two further choices are which user of an overloaded resource goes
first, and, in a re-plan, which operations keep their baseline start.

No cost rewards any other delay. The sequences alone fix the cost of changeovers, and a charge for
being late can only rise with a completion. Closed time keeps the order of events: work that starts
later never ends sooner. `timing` and `buffer` only choose among plans of equal cost, and are
ignored.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, pairwise, product
from typing import NamedTuple

import aps
from verification.arguments import oracle_seconds, require_problem, wrong
from verification.modes import Mode
from verification.operations import Demand, Key, Plant, rational
from verification.overloads import User, reliefs, users_of
from verification.records import place_of, row_of
from verification.shop_floor import ShopFloor
from verification.timing import Link, Load, Part, Timer
from verification.work import Times

EARLY_GRACE = Fraction(99, 100)
"""An order counts as early only if it has more than this share of a day to spare: equation (15)."""

MOST_SEQUENCES = 10**6
"""Enumeration is not tried on a problem with a greater `search_size`."""

# This length stands for "an instant later", and is far below any difference between the times of a
# problem. Its denominator is a prime that occurs in no problem's data, so a cost depends on the
# instant only if that prime divides the cost's denominator.
_INSTANT = Fraction(1, 2**1279 - 1)

Queues = dict[str, tuple[Load, ...]]
Assignment = dict[Key, Mode]
Eased = Mapping[Key, Fraction | float]
"""These operations miss the maximum wait of started work, and start by these hours instead."""


class TimedPlan(NamedTuple):
    """A plan in exact hours, with each order's completion and each machine's sequence."""

    modes: Assignment
    start: dict[Key, Fraction]
    end: dict[Key, Fraction]
    completion: dict[str, Fraction]
    queues: Queues


class Optimum(NamedTuple):
    """The least cost, and a plan that has it.

    `plan` is None for a re-plan, if a maximum wait is eased, and if `cost` is an infimum that no
    plan attains.
    """

    cost: Fraction
    plan: aps.Plan | None


def is_infimum(value: Fraction) -> bool:
    """Return whether a time or a cost depends on "an instant later", so that no plan is best."""
    return value.denominator % _INSTANT.denominator == 0


def search_size(problem: aps.Problem, plant: Plant | None = None) -> int:
    """Return an upper estimate of the number of assignments and sequences, counted up to 10**12."""
    size, sharing = 1, 0
    eligible_so_far: dict[str | None, int] = {}
    for spec in (plant or Plant(problem)).specs.values():
        size *= sum(
            1 + (2 if mode.share else 1) * eligible_so_far.get(mode.machine, 0)
            for mode in spec.modes
        )
        eligible_so_far.update(
            {machine: eligible_so_far.get(machine, 0) + 1 for machine in spec.hours if machine}
        )
        if spec.setup_needs or spec.occupies or any(mode.needs for mode in spec.modes):
            size *= (sharing := sharing + 1)
        if size > 10**12:
            break
    return size


def enumerate_optimum(
    problem: aps.Problem,
    time_limit: float = math.inf,
    previous: aps.Plan | None = None,
    *,
    eased: Eased | None = None,
) -> Optimum | None:
    """Return the optimum, or None if there is no valid plan.

    With a `previous` plan, return the optimum of `replan` at the problem's `now`, without a plan.
    The maximum waits of started work bind unless they have passed or are `eased`.
    Raise `TimeoutError` after `time_limit` seconds.
    """
    require_problem(problem)
    time_limit = oracle_seconds(time_limit)
    if not isinstance(previous, aps.Plan | None):
        raise wrong("previous", "a Plan, such as a result's `plan`", previous)
    enumerator = Enumerator(problem, time_limit, previous=previous, eased=eased)
    best = min(enumerator.plans(), key=enumerator.cost, default=None)
    if best is None:
        return None
    cost = enumerator.cost(best)
    if is_infimum(cost):
        # The cost is linear in the instant, so a second value gives its limit at an instant of 0.
        doubled = Enumerator(problem, time_limit, 2 * _INSTANT, previous, eased=eased)
        return Optimum(2 * cost - min(map(doubled.cost, doubled.plans())), None)
    if previous is not None or eased:
        return Optimum(cost, None)
    turns = (pair for queue in best.queues.values() for pair in enumerate(queue))
    position = {key: index for index, load in turns for key in load}
    keys = sorted(best.modes, key=lambda key: position.get(key, 0))
    rows = (row_of(key, best.modes[key], best.start[key], best.end[key]) for key in keys)
    return Optimum(cost, aps.Plan(rows))


class Enumerator:
    """Generates the candidate plans of a problem, and works out their costs."""

    def __init__(
        self,
        problem: aps.Problem,
        time_limit: float = math.inf,
        instant: Fraction = _INSTANT,
        previous: aps.Plan | None = None,
        plant: Plant | None = None,
        eased: Eased | None = None,
    ) -> None:
        """Prepare to enumerate the operations that have not started.

        Give a `plant` if the stock is allocated otherwise than by priority and date.
        """
        self._instant, self._plant = instant, (plant := plant or Plant(problem, previous=previous))
        self._shop = shop = ShopFloor(plant, previous)
        self._specs = {key: spec for key, spec in plant.specs.items() if key not in shop.started}
        self._pins = {
            key: pin for key, pin in plant.pins.items() if not previous or pin.start >= shop.now
        }
        self._move_price = rational(problem.costs.per_move)
        self._counts = {resource.name: rational(resource.count) for resource in problem.resources}
        self._running = [
            User(resource, units, shop.now, until, past_end=until)
            for resource, units, until, _ in shop.usages()
        ]
        self._links = [link for key in self._specs for link in self._links_of(key)]
        self._start_by: dict[Key, Fraction | float] = {
            key: limit for key, limit in shop.start_by.items() if limit >= shop.now
        }
        self._start_by |= eased or {}
        self._open_orders = [
            demand for demand in plant.demands if any(key in self._specs for key in demand.finals)
        ]
        self._stop_at = time.monotonic() + time_limit

    def plans(self) -> Iterator[TimedPlan]:
        """Yield valid plans, including a cheapest one for any upper limits on the completions."""
        choices = [
            [
                mode
                for mode in (spec.modes_for(self._pins[key]) if key in self._pins else spec.modes)
                if self._shop.work(key, mode).is_possible
            ]
            for key, spec in self._specs.items()
        ]
        for chosen in product(*choices):
            modes = dict(zip(self._specs, chosen, strict=True))
            for queues in self._queues(modes, [*self._plant.machines]):
                for unmoved in self._unmoved_choices(modes, queues):
                    timer, links = self._timing(modes, queues, unmoved)
                    yield from self._plans_from(timer, queues, links, {}, self._open_orders)

    def earliest(self, modes: Assignment, queues: Queues) -> TimedPlan | None:
        """Return the earliest plan with these modes and sequences, whatever its resources allow."""
        timer, links = self._timing(modes, queues, {})
        times = timer.earliest(links, {})
        return None if times is None else self._timed_plan(timer, queues, times)

    def _check_time(self) -> None:
        if time.monotonic() > self._stop_at:
            raise TimeoutError

    def _queues(self, modes: Assignment, machines: list[str]) -> Iterator[Queues]:
        """Yield every way to put the work of these machines into loads and into sequence."""
        if not machines:
            yield {}
            return
        keys = [key for key, mode in modes.items() if mode.machine == machines[0]]
        for queue in self._sequences(modes, keys):
            yield from ({machines[0]: queue, **rest} for rest in self._queues(modes, machines[1:]))

    def _sequences(self, modes: Assignment, keys: Sequence[Key]) -> Iterator[tuple[Load, ...]]:
        if not keys:
            yield ()
        loads: list[Load] = [(key,) for key in keys]
        shares = {key: share for key in keys if (share := modes[key].share)}
        loads += (
            load
            for size in range(2, len(shares) + 1)
            for load in combinations(shares, size)
            if sum(shares[key] for key in load) <= 1
            if len({self._specs[key].family for key in load}) == 1
        )
        for load in loads:
            rest = [key for key in keys if key not in load]
            yield from ((load, *queue) for queue in self._sequences(modes, rest))

    def _unmoved_choices(self, modes: Assignment, queues: Queues) -> Iterator[dict[Key, Fraction]]:
        """Yield each set of operations that might keep their baseline starts, with those starts."""
        baseline = self._shop.baseline if self._move_price else {}
        within_reach = []
        if baseline:
            if (earliest := self.earliest(modes, queues)) is None:
                return
            within_reach = [
                (key, place.start)
                for key, place in baseline.items()
                if place == place_of(modes[key], place.start) and place.start >= earliest.start[key]
            ]
        for count in range(len(within_reach) + 1):
            yield from map(dict, combinations(within_reach, count))

    def _links_of(self, key: Key) -> Iterator[Link]:
        """Yield the links between an operation and its inputs, which no choice changes."""
        shop, start = self._shop, (key, Part.START)
        before, release = shop.inputs(key)
        ready = (shop.output_ready(earlier) for earlier in before if earlier in shop.started)
        yield Link(None, start, max(release, shop.now, *ready))
        for spec in (self._specs[earlier] for earlier in before if earlier in self._specs):
            yield Link((spec.key, Part.END), start, spec.wait)
            if spec.max_wait is not None and not self._specs[key].only_completes:
                yield Link(start, (spec.key, Part.END), -spec.max_wait)

    def _timing(
        self, modes: Assignment, queues: Queues, unmoved: Mapping[Key, Fraction]
    ) -> tuple[Timer, list[Link]]:
        """Return the timer and the links for these choices."""
        plant, shop, links = self._plant, self._shop, self._links.copy()
        for machine, queue in queues.items():
            for first, *_ in queue[:1]:
                links.append(Link(None, (first, Part.START), shop.first_start(machine, first)))
            for (ahead, *_), (behind, *_) in pairwise(queue):
                hours, within = plant.changeover(machine, ahead, behind), shop.availability[machine]
                links.append(Link((ahead, Part.END), (behind, Part.START), hours, within))
        latest = self._start_by.copy()
        pinned = ((key, pin.start) for key, pin in self._pins.items() if key in modes)
        for key, start in (*pinned, *unmoved.items()):
            links.append(Link(None, (key, Part.START), start))
            latest[key] = min(start, latest.get(key, start))
        load_of = {key: load for queue in queues.values() for load in queue for key in load}
        loads = [*dict.fromkeys(load_of.get(key, (key,)) for key in self._specs)]
        works = {key: shop.work(key, mode) for key, mode in modes.items()}
        period = 168 if plant.problem.calendars else 0
        return Timer(loads, works, latest, period, self._instant, self._check_time), links

    def _plans_from(
        self,
        timer: Timer,
        queues: Queues,
        links: list[Link],
        known: Mapping[Key, Times],
        left: list[Demand],
    ) -> Iterator[TimedPlan]:
        """Yield the earliest plans with these links, and those that postpone the orders `left`.

        An order is postponed to each moment at which it becomes one day less early. Further links
        cannot repair a missed deadline, so the search stops at one.
        """
        self._check_time()
        if (times := timer.earliest(links, known)) is None:
            return
        timed = self._timed_plan(timer, queues, times)
        for demand in self._plant.demands:
            done = timed.completion[demand.name]
            is_judged = demand in self._open_orders or done > self._shop.now
            if demand.deadline is not None and done > demand.deadline and is_judged:
                return
        users = [*self._running, *users_of(times, timer.works, self._shop.fillings)]
        if (ways := reliefs(users, self._counts)) is not None:
            for way in ways:
                yield from self._plans_from(timer, queues, links + way, times, left)
            return
        yield timed
        for position, demand in enumerate(left, 1):
            for link in self._postponements(demand, timed.completion[demand.name]):
                yield from self._plans_from(timer, queues, [*links, link], times, left[position:])

    def _postponements(self, demand: Demand, completion: Fraction) -> Iterator[Link]:
        if demand.due is not None and demand.early_rate:
            moment = (demand.due - EARLY_GRACE) * self._plant.day
            while moment > completion:
                for last in (key for key in demand.finals if key in self._specs):
                    yield Link(None, (last, Part.END), moment - self._specs[last].wait)
                moment -= self._plant.day

    def _timed_plan(self, timer: Timer, queues: Queues, times: Mapping[Key, Times]) -> TimedPlan:
        def output_ready(key: Key) -> Fraction:
            if key in self._shop.started:
                return self._shop.output_ready(key)
            return times[key].end + self._specs[key].wait

        done = {
            demand.name: max(demand.received, *map(output_ready, demand.finals))
            for demand in self._plant.demands
        }
        modes = {key: work.mode for key, work in timer.works.items()}
        start, end = ({key: times[key][part] for key in modes} for part in (Part.START, Part.END))
        return TimedPlan(modes, start, end, done, queues)

    def cost(self, timed: TimedPlan) -> Fraction:
        """Return the exact cost of a plan, the work that has started included."""
        plant, costs = self._plant, self._plant.problem.costs
        makespan = max(timed.completion.values(), default=Fraction(0))
        total = rational(costs.makespan_per_hour) * makespan
        for name, machine in plant.machines.items():
            work = self._shop.hours_worked_on(name) + sum(
                max(timed.modes[key].hours for key in load) for load in timed.queues[name]
            )
            availability = self._shop.availability[name]
            idle = (
                availability.hours_before(makespan)
                - availability.hours_before(plant.ready[name])
                - work
            )
            total += rational(costs.idle_per_hour) * idle + rational(machine.cost_per_hour) * work
            if costs.changeover_per_hour:
                hours = self._changeover_hours(name, [load[0] for load in timed.queues[name]])
                total += rational(costs.changeover_per_hour) * hours
        for key, place in self._shop.baseline.items():
            if place != place_of(timed.modes[key], timed.start[key]):
                total += self._move_price
        for demand in plant.demands:
            if demand.due is not None:
                late = timed.completion[demand.name] / plant.day - demand.due
                total += demand.tardy_rate * max(0, math.ceil(late))
                total += demand.late_charge if late > 0 else 0
                total += demand.early_rate * max(0, math.ceil(-late - EARLY_GRACE))
        return total

    def _changeover_hours(self, machine: str, queue: list[Key]) -> Fraction:
        """Return the machine's hours of changeover, in the past and in its planned sequence."""
        hours = self._shop.past_changeovers(machine)
        hours += sum(self._shop.first_changeover(machine, first) for first in queue[:1])
        return hours + sum(self._plant.changeover(machine, *pair) for pair in pairwise(queue))
