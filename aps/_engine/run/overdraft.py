"""Shortens the flow times of a late plan with money that the annealing then wins back.

A good plan fills its cheapest machines from the first day, with work that is needed much later.
Moving any one such operation costs money, so late timing cannot do it. Yet there is mostly another
plan of the same cost that gives those machines to more urgent work. Each round therefore moves the
work although that costs, and then anneals the plan with each order released shortly before its new
start. A round's plan counts only if it is no dearer than the searched one.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

import attrs
import numpy as np

from aps._engine.arrays import Ints, Schedule, ints
from aps._engine.bounds.simple import simple_bound
from aps._engine.clock import Clock
from aps._engine.construct.late import LateTiming
from aps._engine.construct.reinsertion import Reinserter
from aps._engine.construct.slivers import remove_slivers
from aps._engine.instance.instance import Instance
from aps._engine.interface import Settings
from aps._engine.rules.precedence import completions, end_to_pass_on
from aps._engine.workers.incumbent import Incumbent
from aps._engine.workers.threads import supervise
from aps._engine.workers.view import View
from aps._model.collector import collector_paused

_MOST_SHARE = 0.15
"""The rounds get at most this share of the limit."""
_LEAST_WORK, _MOST_WORK = 2e-4, 1e-3
"""A round anneals for between so many seconds for each operation."""
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 20
"""The rounds are made short enough for the fewest, because a first one often leaves a debt."""
_MOST_TRIES = 4
"""A debt that so many rounds have not repaid is given up."""
_TEMPERATURE = 0.8
"""The annealing begins at this multiple of `_mode_spread`."""
_RISK = 0.2
"""The annealing keeps this share of its usual charge on changeovers and on delays beyond the slack.
The whole charge would outweigh the differences between the modes."""


def work_for_rounds(instance: Instance, limit: float) -> float:
    """Return how much of a limit the rounds should get. That is nothing if they cannot pay."""
    share = min(_MOST_SHARE * limit, _MOST_ROUNDS * _MOST_WORK * instance.size)
    is_enough = share >= _FEWEST_ROUNDS * _LEAST_WORK * instance.size
    return share if is_enough and not instance.grid.is_wide and _mode_spread(instance) else 0.0


def _mode_spread(instance: Instance) -> float:
    """Return the mean money by which an operation's dearest mode exceeds its cheapest."""
    costs, first = instance.shop.mode_cost, instance.shop.mode_at[:-1]
    return float((np.maximum.reduceat(costs, first) - np.minimum.reduceat(costs, first)).mean())


class Overdraft:
    """The rounds for one schedule that has been timed late. `poll` is called regularly."""

    def __init__(
        self,
        instance: Instance,
        schedule: Schedule,
        targets: Sequence[int | None],
        settings: Settings,
        poll: Callable[[], None],
    ) -> None:
        self._instance = _with_deadlines(instance, schedule, targets)
        self._first, self._targets, self._poll = schedule, targets, poll
        self._workers, self._rng = settings.workers, np.random.default_rng(settings.seed)
        self._bound = simple_bound(instance)
        # The money lies in the modes of any operation, and not in the orders' completions.
        self._params = attrs.evolve(
            settings.params.anneal, costless_tries=float(instance.size), smoothing=0.0, credit=1e-3
        )

    def shortened(
        self, most_cost: Fraction, clock: Clock, has_time: Callable[[], bool]
    ) -> Schedule:
        """Return the schedule with the shortest flow times that the rounds find for `most_cost`.
        The annealing ends with the clock, and the passes of late timing with `has_time`."""
        instance, span = self._instance, self._instance.typical_span
        work = min(_MOST_WORK * instance.size, clock.left() / _FEWEST_ROUNDS)
        best = schedule = self._first
        tries, slack = 0, span
        for _ in range(_MOST_ROUNDS):
            if clock.left() <= work / 2:
                break
            if not tries:
                schedule = self._overdrawn(schedule, has_time)
                starts = self._first_starts(schedule)
            with clock.part(min(work, clock.left())) as part:
                schedule = self._annealed(schedule, starts - int(slack), part)
            # More slack makes it easier to repay, but gives up some of the shorter flow time.
            if (saved := most_cost - instance.cost(schedule)) >= 0:
                schedule = self._timed_late(schedule, saved, has_time)
                tries, slack = 0, min(slack / 2, span)
                if has_time():  # A plan whose passes were cut short may have slivers.
                    best = min(best, schedule, key=self._flow)
            elif tries + 1 < _MOST_TRIES:
                tries, slack = tries + 1, slack + span / 2
            else:
                schedule, tries, slack = best, 0, span
        return best

    @collector_paused()
    def _overdrawn(self, schedule: Schedule, has_time: Callable[[], bool]) -> Schedule:
        plan = Reinserter(self._instance, schedule)
        LateTiming(plan, self._targets, has_time).overdraw()
        return plan.timetable.schedule()

    @collector_paused()
    def _timed_late(
        self, schedule: Schedule, saved: Fraction, has_time: Callable[[], bool]
    ) -> Schedule:
        plan = Reinserter(self._instance, schedule)
        remove_slivers(plan, (), has_time)
        LateTiming(plan, self._targets, has_time, saved // self._instance.quantum).run(has_time)
        return plan.timetable.schedule()

    def _is_on_machine(self, schedule: Schedule) -> Ints:
        return ints(self._instance.shop.mode_machine[schedule.mode] != self._instance.no_machine)

    def _first_starts(self, schedule: Schedule) -> Ints:
        """Return each order's first start on a machine, or else its completion."""
        shop = self._instance.shop
        done = completions(shop, schedule.end)
        starts = np.where(self._is_on_machine(schedule), schedule.start, done[shop.order_of])
        return ints(np.minimum.reduceat(starts, shop.order_at[:-1]))

    def _flow(self, schedule: Schedule) -> int:
        done = completions(self._instance.shop, schedule.end)
        return sum((done - self._first_starts(schedule)).tolist())

    def _annealed(self, schedule: Schedule, releases: Ints, clock: Clock) -> Schedule:
        """Return the cheapest schedule that the workers find with these releases for the orders'
        work on machines."""
        shop = self._instance.shop
        floors = np.where(self._is_on_machine(schedule), releases[shop.order_of], 0)
        shop = shop._replace(earliest_start=np.maximum(shop.earliest_start, floors))
        best = Incumbent(attrs.evolve(self._instance, shop=shop), clock, schedule, self._bound)
        view = View(best, best.instance, best.first)
        seeds = self._rng.integers(2**31, size=1 if clock.counts_work else self._workers)
        if supervise([partial(self._anneal, view, seed) for seed in seeds], clock, self._poll):
            raise KeyboardInterrupt
        return best.schedule

    def _anneal(self, view: View, seed: int) -> None:
        from aps._engine.search.anneal.annealer import Annealer

        annealer = Annealer(view, self._params, np.random.default_rng(seed))
        annealer.unit = _mode_spread(view.instance)
        run = annealer.new_run(view.first)
        run.state.tuning.risk *= _RISK
        view.offer(annealer.cool(run, _TEMPERATURE, view.clock.progress(view.clock.left())))


def _with_deadlines(
    instance: Instance, schedule: Schedule, targets: Sequence[int | None]
) -> Instance:
    """Return an instance in which no order completes later than both its target and its completion
    in the schedule. An order that only waits so as not to be early may use all of its due day."""
    shop, latest_end = instance.listed, instance.shop.latest_end.copy()
    for order, done in enumerate(completions(instance.shop, schedule.end).tolist()):
        target, final = targets[order] or 0, instance.final(order)
        if 0 < target <= shop.on_time[order]:
            target = min(shop.due[order], target + shop.day)
        latest_end[final] = min(latest_end[final], end_to_pass_on(shop, final, max(done, target)))
    return attrs.evolve(instance, shop=instance.shop._replace(latest_end=latest_end))
