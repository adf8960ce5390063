"""Whether an order could meet a date with the plant to itself."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

import attrs

from aps._checker.layout import Layout
from aps._engine.clock import Clock
from aps._engine.instance.build import instance_of
from aps._engine.interface import DeadlineError, Request, Started
from aps._engine.rules.precedence import completions
from aps._engine.run.first_plan import first_schedules
from aps._model.errors import InputError
from aps._model.frozen import EMPTY
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Costs, Item, Machine, Order, links_of

_MOST_SECONDS_AN_ORDER = 2.0


class EmptyPlant:
    """`seconds` is shared by the questions that the critical path and a greedy plan leave open."""

    def __init__(
        self,
        problem: Problem,
        seconds: float,
        now: Fraction,
        past: Mapping[OperationKey, Started] = EMPTY,
    ) -> None:
        """An order's own `past` stays."""
        self._problem, self._seconds, self._now = problem, seconds, now
        self._started: dict[str, dict[OperationKey, Started]] = defaultdict(dict)
        for key, work in past.items():
            self._started[key.order][key] = work
        self._items = {item.name: item for item in problem.items}
        self._plants: dict[str, Problem] = {}
        self._pinned = {pin.order for pin in problem.pinned}
        self._known: dict[object, tuple[Fraction, Fraction]] = {}

    @classmethod
    def around(cls, layout: Layout, seconds: float) -> "EmptyPlant":
        """From its `now`, with its past."""
        started = (placed for placed in layout.placed.values() if placed.spec.is_past)
        past = {
            p.key: Started(p.spec.units, p.passed_on, layout.from_stock(p.key)) for p in started
        }
        return cls(layout.problem, seconds, layout.now, past)

    def misses(self, order: Order, deadline: Fraction) -> bool | None:
        """None if that could not be decided in time."""
        work = (order.item, order.quantity, order.hours, order.release)
        started = self._started[order.name]
        kind = order.name if started or order.name in self._pinned else work
        if kind in self._known:
            soonest, reached = self._known[kind]
            if not soonest <= deadline < reached:
                return deadline < soonest
        pins = [pin for pin in self._problem.pinned if pin.order == order.name]
        undated = attrs.evolve(
            order, due=None, deadline=None, tardy_per_day=None, early_per_day=None
        )
        problem = attrs.evolve(self._plant_for(order.item), orders=[undated], pinned=pins)
        request = Request(now=self._now, started=started, deadlines={order.name: deadline})
        try:
            instance = instance_of(problem, request)
        except InputError:  # with all the stock, it has other lots than those that are pinned
            return None
        tick = instance.grid.tick
        soonest = int(instance.earliest_completions[0]) * tick
        if deadline < soonest and not instance.grid.is_approximate:
            self._known[kind] = soonest, Fraction(10**30)
            return True
        clock = Clock(min(self._seconds, _MOST_SECONDS_AN_ORDER))
        try:
            schedule = first_schedules(problem, instance, request, clock).all[0]
        except DeadlineError as error:
            return True if error.is_proved else None
        except InputError:  # its own pins hold only with other work in between
            return None
        finally:
            self._seconds = max(0.0, self._seconds - clock.seconds())
        self._known[kind] = Fraction(0), int(completions(instance.shop, schedule.end)[0]) * tick
        return False

    def _plant_for(self, product: str) -> Problem:
        """Only the items and machines that the product uses, which keeps each question small."""
        if product not in self._plants:
            items: dict[str, Item] = {}
            wanted = [product]
            while wanted:
                if (name := wanted.pop()) not in items:
                    items[name] = self._items[name]
                    wanted += (link[1] for link in links_of(items[name]))
            used = {m for item in items.values() for m in item.hours}
            used |= {m for item in items.values() for step in item.steps for m in step.hours}
            families = {item.family or item.name for item in items.values()}
            machines = [_among(families, m) for m in self._problem.machines if m.name in used]
            self._plants[product] = attrs.evolve(
                self._problem,
                machines=machines,
                items=items.values(),
                orders=(),
                pinned=(),
                actuals=(),
                costs=Costs(makespan_per_hour=1),
            )
        return self._plants[product]


def _among(families: set[str], machine: Machine) -> Machine:
    rows = ((first, row) for first, row in machine.changeovers.items() if first in families)
    kept = {first: {f: h for f, h in row.items() if f in families} for first, row in rows}
    return attrs.evolve(machine, changeovers=kept, family=None)
