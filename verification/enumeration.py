"""A third opinion for tiny cases: every assignment, sequence and day of delivery, exactly.

Once the machines, their sequences and each order's number of early days are chosen, starting
everything as soon as it may is cheapest. So deliberate waiting is one more thing to enumerate. So
is the order in which the operations that share resources start.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import aps
from verification.availability import run_from
from verification.operations import Demand, Key, Plant, rational
from verification.shop_floor import ShopFloor
from verification.work import Times

EARLY_GRACE = Fraction(99, 100)

# Stands for "an instant after": far below any difference between the times of a problem. Its
# denominator is a prime that no data has, so a cost shows whether it holds one.
_INSTANT = Fraction(1, 2**1279 - 1)

Queues = dict[str, tuple[Key, ...]]
Assignment = dict[Key, str | None]


class Timed(NamedTuple):
    machines: Assignment
    start: dict[Key, Fraction]
    end: dict[Key, Fraction]
    completion: dict[str, Fraction]
    queues: Queues


class Optimum(NamedTuple):
    """`plan` is None if no plan costs `cost` itself, though plans come arbitrarily near."""

    cost: Fraction
    plan: aps.Plan | None


def search_size(problem: aps.Problem, plant: Plant | None = None) -> int:
    """An upper estimate of the number of assignments and sequences."""
    size, sharing = 1, 0
    seen: dict[str | None, int] = {}
    for spec in (plant or Plant(problem)).specs.values():
        size *= sum(1 + seen.get(machine, 0) for machine in spec.hours)
        seen.update({machine: seen.get(machine, 0) + 1 for machine in spec.hours if machine})
        if spec.needs or spec.setup_needs:
            size *= (sharing := sharing + 1)
        if size > 10**12:
            break
    return size


def enumerate_optimum(
    problem: aps.Problem, time_limit: float = math.inf, previous: aps.Plan | None = None
) -> Optimum | None:
    """None if there is no valid plan. Raises TimeoutError at the limit.

    With a `previous` plan it is the optimum of `replan` at the problem's `now`, and has no plan.
    """
    enumerator = Enumerator(problem, time_limit, previous=previous)
    best = min(enumerator.plans(), key=enumerator.cost, default=None)
    if best is None:
        return None
    cost = enumerator.cost(best)
    if cost.denominator % _INSTANT.denominator == 0:
        slower = Enumerator(problem, time_limit, 2 * _INSTANT, previous)
        return Optimum(2 * cost - min(map(slower.cost, slower.plans())), None)
    if previous is not None:
        return Optimum(cost, None)
    turn = {key: at for queue in best.queues.values() for at, key in enumerate(queue)}
    operations = [
        aps.Operation(key.order, key.item, machine, best.start[key], best.end[key], *key[2:])
        for key, machine in sorted(best.machines.items(), key=lambda pair: turn.get(pair[0], 0))
    ]
    return Optimum(cost, aps.Plan(operations))


class Enumerator:
    def __init__(
        self,
        problem: aps.Problem,
        time_limit: float = math.inf,
        instant: Fraction = _INSTANT,
        previous: aps.Plan | None = None,
        not_before: Fraction = Fraction(0),
        plant: Plant | None = None,
    ) -> None:
        """`not_before` binds the operations that are not pinned. `plant` is the problem's, where
        its stock is allocated otherwise than by the orders' dates."""
        self._not_before = not_before
        self._instant, self._plant = instant, (plant := plant or Plant(problem))
        made_at = rational(previous.now or 0) if previous else Fraction(0)
        self._floor = floor = ShopFloor(plant, previous, made_at)
        self._openings = floor.openings
        self._specs = {key: spec for key, spec in plant.specs.items() if key not in floor.started}
        self._pins = {
            k: pin for k, pin in plant.pins.items() if not previous or pin[1] >= floor.now
        }
        self._price = rational(problem.costs.per_move)
        self._turns: tuple[Key, ...] = ()
        self._held = floor.holdings()
        self._open = [d for d in plant.demands if any(key in self._specs for key in d.finals)]
        self._stop_at = time.monotonic() + time_limit

    def plans(self) -> Iterator[Timed]:
        """Valid plans, among which is a cheapest one for any limits on the completions."""
        plant = self._plant
        choices = [
            [self._pins[key][0]] if key in self._pins else list(spec.hours)
            for key, spec in self._specs.items()
        ]
        for chosen in product(*choices):
            machines = dict(zip(self._specs, chosen, strict=True))
            if all(self._floor.work(*pair).is_possible for pair in machines.items()):
                sharing = [k for k, s in self._specs.items() if s.needs or s.setup_needs]
                for turns in permutations(sharing):
                    self._turns = turns
                    yield from self._sequenced(machines, {}, list(plant.machines))

    def _sequenced(self, machines: Assignment, queues: Queues, left: list[str]) -> Iterator[Timed]:
        if not left:
            for staying in self._stays(machines):
                yield from self._with_waiting(machines, queues, staying, {}, self._open)
            return
        for queue in permutations(key for key, machine in machines.items() if machine == left[0]):
            if [key for key in queue if key in self._turns] == [
                k for k in self._turns if k in queue
            ]:
                yield from self._sequenced(machines, {**queues, left[0]: queue}, left[1:])

    def _stays(self, machines: Assignment) -> Iterator[dict[Key, Fraction]]:
        """Each choice of the operations that wait for their previous start."""
        places = self._floor.places if self._price else {}
        able = [(key, at.start) for key, at in places.items() if machines[key] == at.machine]
        for count in range(len(able) + 1):
            yield from map(dict, combinations(able, count))

    def _with_waiting(
        self,
        machines: Assignment,
        queues: Queues,
        staying: Mapping[Key, Fraction],
        held: dict[Key, Fraction],
        left: list[Demand],
    ) -> Iterator[Timed]:
        """Hold each order back, or not, to each moment at which it is one day less early."""
        if (timed := self.earliest(machines, queues, held, staying)) is None:
            return
        for demand in self._plant.demands:
            done = timed.completion[demand.name]
            is_judged = demand in self._open or done > self._floor.now
            if demand.deadline is not None and done > demand.deadline and is_judged:
                return
        yield timed
        for position, demand in enumerate(left):
            if demand.due is not None and demand.early_rate:
                moment = (demand.due - EARLY_GRACE) * self._plant.day
                while moment > timed.completion[demand.name]:
                    for last in (key for key in demand.finals if key in self._specs):
                        more = {**held, last: moment - self._specs[last].wait}
                        yield from self._with_waiting(
                            machines, queues, staying, more, left[position + 1 :]
                        )
                    moment -= self._plant.day

    def earliest(
        self,
        machines: Assignment,
        queues: Queues,
        held: Mapping[Key, Fraction],
        staying: Mapping[Key, Fraction],
    ) -> Timed | None:
        """Raise the starts until all rules hold. If they keep rising, the order is circular."""
        if time.monotonic() > self._stop_at:
            raise TimeoutError
        plant, floor = self._plant, self._floor
        ahead = {b: a for queue in queues.values() for a, b in pairwise(queue)}
        start: dict[Key, Fraction] = {}
        end: dict[Key, Fraction] = {}
        timed: dict[Key, Times] = {}
        for _ in range(len(plant.specs) + 2):
            changed = False
            for key, spec in self._specs.items():
                machine = machines[key]
                availability, work = self._openings[machine], floor.work(key, machine)
                floors = [spec.release, floor.now, *(self._passed_on(p, end) for p in spec.before)]
                if machine is not None:
                    if key not in ahead:
                        floors.append(floor.first_start(machine, key))
                    if key in ahead and ahead[key] in end:
                        changeover = plant.changeover(machine, ahead[key], key)
                        floors.append(run_from(availability, end[ahead[key]], changeover)[1])
                if key in held:
                    floors.append(work.floor_to_reach(held[key], self._instant))
                if key in self._turns:
                    floors += self._turn_floors(key, machines, timed)
                fixed = self._pins[key][1] if key in self._pins else staying.get(key)
                times = work.first_from(max(*floors, self._not_before if fixed is None else fixed))
                if times is None or fixed not in (None, times.start):
                    return None
                changed |= start.get(key) != times.start
                timed[key], start[key], end[key] = times, times.start, times.end
            if not changed:
                done = {
                    d.name: max(d.received, *(self._passed_on(key, end) for key in d.finals))
                    for d in plant.demands
                }
                return Timed(machines, start, end, done, queues)
        return None

    def _turn_floors(
        self, key: Key, machines: Assignment, timed: Mapping[Key, Times]
    ) -> Iterator[Fraction]:
        """It starts after those whose turn comes first, once enough of them have let go."""
        work, holdings = self._floor.work(key, machines[key]), self._held.copy()
        for other in (other for other in self._turns[: self._turns.index(key)] if other in timed):
            holdings += self._floor.work(other, machines[other]).holdings(timed[other])
            yield timed[other].start
        own = work.holdings(work.rest_from(Fraction(0), self._specs[key].hours[machines[key]]))
        for resource in {name for name, _, _ in own}:
            free = rational(self._plant.resources[resource].count)
            free -= sum(units for name, units, _ in own if name == resource)
            for until, units in sorted(
                ((u, n) for r, n, u in holdings if r == resource), reverse=True
            ):
                if (free := free - units) < 0:
                    yield until
                    break

    def _passed_on(self, key: Key, end: Mapping[Key, Fraction]) -> Fraction:
        if key in self._floor.started:
            return self._floor.passed_on(key)
        return end[key] + self._specs[key].wait

    def cost(self, timed: Timed) -> Fraction:
        plant, costs = self._plant, self._plant.problem.costs
        makespan = max(timed.completion.values(), default=Fraction(0))
        total = rational(costs.makespan_per_hour) * makespan
        for name, machine in plant.machines.items():
            work = self._floor.work_on(name) + sum(
                plant.specs[key].hours[name] for key, on in timed.machines.items() if on == name
            )
            availability = self._openings[name]
            idle = (
                availability.hours_before(makespan)
                - availability.hours_before(plant.ready[name])
                - work
            )
            total += rational(costs.idle_per_hour) * idle + rational(machine.cost_per_hour) * work
        for key, place in self._floor.places.items():
            total += self._price * (place != (timed.machines[key], timed.start[key]))
        for demand in plant.demands:
            if demand.due is not None:
                late = timed.completion[demand.name] / plant.day - demand.due
                total += demand.tardy_rate * max(0, math.ceil(late))
                total += demand.early_rate * max(0, math.ceil(-late - EARLY_GRACE))
        return total
