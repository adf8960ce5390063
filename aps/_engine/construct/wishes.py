"""What a late plan leaves to be wished for: later starts, kept buffers, and no slivers."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import attrs
import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.construct.late import LateTiming
from aps._engine.construct.reinsertion import Reinserter
from aps._engine.construct.slivers import start_without_sliver
from aps._engine.construct.wished_instance import Wish, WishedInstance
from aps._engine.instance.instance import Instance
from aps._engine.rules.precedence import end_to_pass_on

_BUFFER_WEIGHT = 6
"""A day of an order's buffer is worth so many days of flow time."""
_SLIVER_WEIGHT = 2
"""Being rid of a sliver is worth so many days of flow time."""
_MOST_COST_SHARE = 0.1
"""All the days of flow time are together priced at no more than this share of the plan's cost."""
_MOST_RATE_SHARE = 0.25
"""A day of flow time is priced at no more than this share of a day's tardiness or earliness."""


class Wishes:
    """The wishes for one late plan. `targets` has the tick at which each order should complete."""

    def __init__(self, plan: Reinserter, targets: Sequence[int | None]) -> None:
        self._plan, self._shop, self._targets = plan, plan.shop, targets
        self._orders = range(len(targets))
        self.instance = self._with_deadlines()
        """This is the plan's instance, in which no order may be put off."""
        self.most_cost = plan.timetable.cost() * plan.instance.quantum
        """A plan that meets more wishes may cost no more than this one."""
        self.buffers, starts = [*self._buffers()], [*self._late_starts(), *self._fresh_starts()]
        self.wished = WishedInstance(self.instance, starts, self.buffers, self._price())

    def overdrawn(
        self, schedule: Schedule, price: Fraction, has_time: Callable[[], bool]
    ) -> Schedule:
        """Return a schedule of the wished instance in which orders have moved to dearer machines,
        wherever a day of flow time costs less than the price. The annealing seldom finds such a
        move, because it pays for the machine at once and gains the days only one by one."""
        plan = Reinserter(self.instance, self.wished.without_wishes(schedule))
        LateTiming(plan, self._targets, has_time).overdraw(price)
        return self.wished.with_wishes(plan.timetable.schedule())

    def _price(self) -> Fraction:
        """Return the price of a day of an order's flow time. It is small beside each kind of cost,
        so that the annealing still makes every large saving."""
        shop = self.instance.shop
        costs, first = shop.mode_cost, shop.mode_at[:-1]
        spread = (np.maximum.reduceat(costs, first) - np.minimum.reduceat(costs, first)).mean()
        days = max(1, sum(map(self._plan.flow_ticks, self._orders)) / shop.day)
        rates = (_MOST_RATE_SHARE * rate.mean() for rate in (shop.rates.tardy, shop.rates.early))
        prices = spread, _MOST_COST_SHARE * float(self.most_cost) / days, *rates
        return Fraction(f"{min((price for price in prices if price > 0), default=1):.2g}")

    def _late_starts(self) -> Iterator[Wish]:
        """Wish that each order started when it completes. A wish counts whole days, so two that lie
        half a day apart share the price, and a start that skips a night gains something."""
        plan, day = self._plan, self._shop.day
        for order in self._orders:
            if work := plan.own_work(order):
                flow, is_work = plan.flow_ticks(order), set(work)
                firsts = [op for op in work if is_work.isdisjoint(plan.instance.preds(op))]
                for half in (day // 2, day):
                    yield Wish(firsts, plan.completion(order) - flow % day + half, Fraction(1, 2))

    def _fresh_starts(self) -> Iterator[Wish]:
        """Wish that each operation that could leave a sliver started after its pause."""
        for order in self._orders:
            for op in self._plan.last_ops(order):
                if (start := start_without_sliver(self._plan, order, op)) is not None:
                    yield Wish([op], start, _SLIVER_WEIGHT)

    def _buffers(self) -> Iterator[Wish]:
        """Wish that each order that is on time but after its target completed by that target, if
        it could gain a day of its buffer. An order that waits so as not to be early has none."""
        instance, shop = self._plan.instance, self._shop
        for order, target in enumerate(self._targets):
            done = self._plan.completion(order)
            if target is not None and shop.on_time[order] < target < done <= shop.due[order]:
                a_day_less = target + (done - target - 1) // shop.day * shop.day
                if instance.earliest_completions[order] <= a_day_less:
                    yield Wish([instance.final(order)], target, _BUFFER_WEIGHT)

    def _with_deadlines(self) -> Instance:
        """Return an instance in which no order completes later than both its target and its present
        completion. An order that only waits so as not to be early may use all of its due day."""
        instance, shop = self._plan.instance, self._shop
        latest_end = instance.shop.latest_end.copy()
        for order in self._orders:
            target, final = self._targets[order] or 0, instance.final(order)
            if 0 < target <= shop.on_time[order]:
                target = min(shop.due[order], target + shop.day)
            done = max(self._plan.completion(order), target)
            latest_end[final] = min(latest_end[final], end_to_pass_on(shop, final, done))
        return attrs.evolve(instance, shop=instance.shop._replace(latest_end=latest_end))
