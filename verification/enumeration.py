"""An exact oracle for tiny problems, which tries every assignment, sequence and day of delivery.

Once the machines, their sequences and each order's number of early days are chosen, it is cheapest
to start everything as soon as possible. So deliberate waiting is one more choice to enumerate. Two
further choices are the order in which the operations that need resources start, and, in a re-plan,
which operations keep their baseline start.

No cost rewards any other delay. The sequences alone fix the cost of changeovers, and a charge for
being late can only rise with a completion. Closed time keeps the order of events: work that starts
later never ends sooner. `timing` and `buffer` only choose among plans of equal cost, and are
ignored.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import aps
from verification.arguments import oracle_seconds, require_problem, wrong
from verification.availability import run_from
from verification.operations import Demand, Key, Plant, rational
from verification.shop_floor import ShopFloor
from verification.work import Times

EARLY_GRACE = Fraction(99, 100)
"""An order counts as early only if it has more than this share of a day to spare: equation (15)."""

# This length stands for "an instant later", and is far below any difference between the times of a
# problem. Its denominator is a prime that occurs in no problem's data, so a cost depends on the
# instant only if that prime divides the cost's denominator.
_INSTANT = Fraction(1, 2**1279 - 1)

Queues = dict[str, tuple[Key, ...]]
Assignment = dict[Key, str | None]


class TimedPlan(NamedTuple):
    """A plan in exact hours, with each order's completion and each machine's sequence."""

    machines: Assignment
    start: dict[Key, Fraction]
    end: dict[Key, Fraction]
    completion: dict[str, Fraction]
    queues: Queues


class Optimum(NamedTuple):
    """The least cost, and a plan that has it.

    `plan` is None for a re-plan, and also if `cost` is an infimum that no plan attains.
    """

    cost: Fraction
    plan: aps.Plan | None


def search_size(problem: aps.Problem, plant: Plant | None = None) -> int:
    """Return an upper estimate of the number of assignments and sequences, counted up to 10**12."""
    size, sharing = 1, 0
    eligible_so_far: dict[str | None, int] = {}
    for spec in (plant or Plant(problem)).specs.values():
        size *= sum(1 + eligible_so_far.get(machine, 0) for machine in spec.hours)
        eligible_so_far.update(
            {machine: eligible_so_far.get(machine, 0) + 1 for machine in spec.hours if machine}
        )
        if spec.needs or spec.setup_needs:
            size *= (sharing := sharing + 1)
        if size > 10**12:
            break
    return size


def enumerate_optimum(
    problem: aps.Problem, time_limit: float = math.inf, previous: aps.Plan | None = None
) -> Optimum | None:
    """Return the optimum, or None if there is no valid plan.

    With a `previous` plan, return the optimum of `replan` at the problem's `now`, without a plan.
    Raise `TimeoutError` after `time_limit` seconds.
    """
    require_problem(problem)
    time_limit = oracle_seconds(time_limit)
    if not isinstance(previous, aps.Plan | None):
        raise wrong("previous", "a Plan, such as a result's `plan`", previous)
    enumerator = Enumerator(problem, time_limit, previous=previous)
    best = min(enumerator.plans(), key=enumerator.cost, default=None)
    if best is None:
        return None
    cost = enumerator.cost(best)
    if cost.denominator % _INSTANT.denominator == 0:
        # The cost is linear in the instant, so a second value gives its limit at an instant of 0.
        doubled = Enumerator(problem, time_limit, 2 * _INSTANT, previous)
        return Optimum(2 * cost - min(map(doubled.cost, doubled.plans())), None)
    if previous is not None:
        return Optimum(cost, None)
    position = {key: index for queue in best.queues.values() for index, key in enumerate(queue)}
    operations = []
    for key in sorted(best.machines, key=lambda key: position.get(key, 0)):
        placement = best.machines[key], best.start[key], best.end[key]
        operations.append(aps.Operation(key.order, key.item, *placement, key.step, key.lot))
    return Optimum(cost, aps.Plan(operations))


class Enumerator:
    """Generates the candidate plans of a problem, and works out their costs."""

    def __init__(
        self,
        problem: aps.Problem,
        time_limit: float = math.inf,
        instant: Fraction = _INSTANT,
        previous: aps.Plan | None = None,
        not_before: Fraction = Fraction(0),
        plant: Plant | None = None,
    ) -> None:
        """Prepare to enumerate the operations that have not started.

        No operation starts before `not_before`, unless it is pinned or keeps its baseline start.
        Give a `plant` if the stock is allocated otherwise than by priority and date.
        """
        self._not_before = not_before
        self._instant, self._plant = instant, (plant := plant or Plant(problem, previous=previous))
        made_at = rational(previous.now or 0) if previous else Fraction(0)
        self._shop = shop = ShopFloor(plant, previous, made_at)
        self._availability = shop.availability
        self._specs = {key: spec for key, spec in plant.specs.items() if key not in shop.started}
        self._inputs = {key: shop.inputs(key) for key in self._specs}
        self._pins = {
            key: pin for key, pin in plant.pins.items() if not previous or pin.start >= shop.now
        }
        self._move_price = rational(problem.costs.per_move)
        self._resource_order: tuple[Key, ...] = ()
        self._running_usages = shop.usages()
        self._open_orders = [
            demand for demand in plant.demands if any(key in self._specs for key in demand.finals)
        ]
        self._stop_at = time.monotonic() + time_limit

    def plans(self) -> Iterator[TimedPlan]:
        """Yield valid plans, including a cheapest one for any upper limits on the completions."""
        plant = self._plant
        choices = [
            [self._pins[key].machine] if key in self._pins else list(spec.hours)
            for key, spec in self._specs.items()
        ]
        for chosen in product(*choices):
            machines = dict(zip(self._specs, chosen, strict=True))
            if all(self._shop.work(*pair).is_possible for pair in machines.items()):
                sharing = [
                    key for key, spec in self._specs.items() if spec.needs or spec.setup_needs
                ]
                for resource_order in permutations(sharing):
                    self._resource_order = resource_order
                    yield from self._plans_of_assignment(machines, {}, list(plant.machines))

    def _plans_of_assignment(
        self, machines: Assignment, queues: Queues, left: list[str]
    ) -> Iterator[TimedPlan]:
        """Yield the plans for every sequence of the machines that are `left`.

        A machine's sequence must agree with the order in which the operations take their resources.
        """
        if not left:
            for unmoved in self._unmoved_choices(machines):
                yield from self._plans_with_waiting(
                    machines, queues, unmoved, {}, self._open_orders
                )
            return
        for queue in permutations(key for key, machine in machines.items() if machine == left[0]):
            sharing = [key for key in queue if key in self._resource_order]
            if sharing == [key for key in self._resource_order if key in queue]:
                yield from self._plans_of_assignment(machines, {**queues, left[0]: queue}, left[1:])

    def _unmoved_choices(self, machines: Assignment) -> Iterator[dict[Key, Fraction]]:
        """Yield each set of operations that might keep their baseline starts, with those starts."""
        baseline = self._shop.baseline if self._move_price else {}
        on_same_machine = [
            (key, place.start) for key, place in baseline.items() if machines[key] == place.machine
        ]
        for count in range(len(on_same_machine) + 1):
            yield from map(dict, combinations(on_same_machine, count))

    def _plans_with_waiting(
        self,
        machines: Assignment,
        queues: Queues,
        unmoved: Mapping[Key, Fraction],
        earliest_ends: dict[Key, Fraction],
        left: list[Demand],
    ) -> Iterator[TimedPlan]:
        """Yield the earliest plan, and the plans that postpone the orders that are `left`.

        An order is postponed to each moment at which it becomes one day less early. `earliest_ends`
        gives the postponements that are already chosen. Postponing cannot repair a missed deadline,
        so the search stops at one.
        """
        if (timed := self.earliest(machines, queues, earliest_ends, unmoved)) is None:
            return
        for demand in self._plant.demands:
            done = timed.completion[demand.name]
            is_judged = demand in self._open_orders or done > self._shop.now
            if demand.deadline is not None and done > demand.deadline and is_judged:
                return
        yield timed
        for position, demand in enumerate(left):
            if demand.due is not None and demand.early_rate:
                moment = (demand.due - EARLY_GRACE) * self._plant.day
                while moment > timed.completion[demand.name]:
                    for last in (key for key in demand.finals if key in self._specs):
                        postponed = {**earliest_ends, last: moment - self._specs[last].wait}
                        yield from self._plans_with_waiting(
                            machines, queues, unmoved, postponed, left[position + 1 :]
                        )
                    moment -= self._plant.day

    def earliest(
        self,
        machines: Assignment,
        queues: Queues,
        earliest_ends: Mapping[Key, Fraction],
        unmoved: Mapping[Key, Fraction],
    ) -> TimedPlan | None:
        """Return the earliest plan with these choices, or None if there is none.

        The starts are raised until every rule is met. Starts that keep rising reveal a cycle.
        """
        if time.monotonic() > self._stop_at:
            raise TimeoutError
        plant, shop = self._plant, self._shop
        ahead = {second: first for queue in queues.values() for first, second in pairwise(queue)}
        start: dict[Key, Fraction] = {}
        end: dict[Key, Fraction] = {}
        timed: dict[Key, Times] = {}
        for _ in range(len(plant.specs) + 2):
            changed = False
            for key, (before, release) in self._inputs.items():
                machine = machines[key]
                availability, work = self._availability[machine], shop.work(key, machine)
                releases = [
                    release,
                    shop.now,
                    *(self._output_ready(predecessor, end) for predecessor in before),
                ]
                if machine is not None:
                    if key not in ahead:
                        releases.append(shop.first_start(machine, key))
                    if key in ahead and ahead[key] in end:
                        changeover = plant.changeover(machine, ahead[key], key)
                        releases.append(run_from(availability, end[ahead[key]], changeover)[1])
                if key in earliest_ends:
                    releases.append(work.release_to_reach(earliest_ends[key], self._instant))
                if key in self._resource_order:
                    releases += self._resource_releases(key, machines, timed)
                fixed = self._pins[key].start if key in self._pins else unmoved.get(key)
                times = work.earliest_from(
                    max(*releases, self._not_before if fixed is None else fixed)
                )
                if times is None or fixed not in (None, times.start):
                    return None
                changed |= start.get(key) != times.start
                timed[key], start[key], end[key] = times, times.start, times.end
            if not changed:
                done = {
                    demand.name: max(
                        demand.received, *(self._output_ready(key, end) for key in demand.finals)
                    )
                    for demand in plant.demands
                }
                return TimedPlan(machines, start, end, done, queues)
        return None

    def _resource_releases(
        self, key: Key, machines: Assignment, timed: Mapping[Key, Times]
    ) -> Iterator[Fraction]:
        """Yield the hours before which the resources do not let the operation start.

        It starts no sooner than the operations ahead of it in the resource order, and only when
        enough of them have freed each resource that it needs.
        """
        work, usages = self._shop.work(key, machines[key]), self._running_usages.copy()
        for earlier in self._resource_order[: self._resource_order.index(key)]:
            if earlier in timed:
                usages += self._shop.work(earlier, machines[earlier]).usages(timed[earlier])
                yield timed[earlier].start
        needed = work.usages(work.rest_from(Fraction(0), self._specs[key].hours[machines[key]]))
        for resource in {usage.resource for usage in needed}:
            free = rational(self._plant.resources[resource].count)
            free -= sum(usage.units for usage in needed if usage.resource == resource)
            ends = [(usage.until, usage.units) for usage in usages if usage.resource == resource]
            for until, units in sorted(ends, reverse=True):
                if (free := free - units) < 0:
                    yield until
                    break

    def _output_ready(self, key: Key, end: Mapping[Key, Fraction]) -> Fraction:
        """Return the hour from which the successors of an operation may start."""
        if key in self._shop.started:
            return self._shop.output_ready(key)
        return end[key] + self._specs[key].wait

    def cost(self, timed: TimedPlan) -> Fraction:
        """Return the exact cost of a plan, the work that has started included."""
        plant, costs = self._plant, self._plant.problem.costs
        makespan = max(timed.completion.values(), default=Fraction(0))
        total = rational(costs.makespan_per_hour) * makespan
        for name, machine in plant.machines.items():
            work = self._shop.hours_worked_on(name) + sum(
                plant.specs[key].hours[name] for key, on in timed.machines.items() if on == name
            )
            availability = self._availability[name]
            idle = (
                availability.hours_before(makespan)
                - availability.hours_before(plant.ready[name])
                - work
            )
            total += rational(costs.idle_per_hour) * idle + rational(machine.cost_per_hour) * work
            if costs.changeover_per_hour:
                hours = self._changeover_hours(name, timed.queues[name])
                total += rational(costs.changeover_per_hour) * hours
        for key, place in self._shop.baseline.items():
            if place != (timed.machines[key], timed.start[key]):
                total += self._move_price
        for demand in plant.demands:
            if demand.due is not None:
                late = timed.completion[demand.name] / plant.day - demand.due
                total += demand.tardy_rate * max(0, math.ceil(late))
                total += demand.late_charge if late > 0 else 0
                total += demand.early_rate * max(0, math.ceil(-late - EARLY_GRACE))
        return total

    def _changeover_hours(self, machine: str, queue: tuple[Key, ...]) -> Fraction:
        """Return the machine's hours of changeover, in the past and in its planned sequence."""
        hours = self._shop.past_changeovers(machine)
        hours += sum(self._shop.first_changeover(machine, first) for first in queue[:1])
        return hours + sum(self._plant.changeover(machine, *pair) for pair in pairwise(queue))
