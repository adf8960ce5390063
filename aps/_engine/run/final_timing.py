"""Chooses the starts of the last plan among those of equal cost, as the problem's `timing` asks.

This file decides what may move, when each order should complete, and how much time the step gets.
`construct/slivers.py` and `construct/late.py` do the moving, and `timing_search.py` goes further.
"""

import logging
import math
from collections.abc import Callable
from fractions import Fraction

import attrs

from aps._engine.arrays import Schedule
from aps._engine.compiling import cache
from aps._engine.construct.decimals import with_decimal_starts
from aps._engine.construct.late import LateTiming
from aps._engine.construct.reinsertion import Reinserter
from aps._engine.construct.slivers import remove_slivers
from aps._engine.instance.build import instance_of
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places, baseline_places
from aps._engine.interface import Request, Rule, Settings
from aps._engine.parameters import Stage
from aps._engine.run.shared import SharedState
from aps._engine.run.specialists import has_duel
from aps._engine.run.timing_search import TimingSearch, work_for_search
from aps._engine.stability.single_moves import restore, staying_ops
from aps._engine.workers.incumbent import Incumbent
from aps._model.collector import collector_paused
from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import buffer_hours, timing_of, wanted_hour

_log = logging.getLogger("aps")

_FEW_OPERATIONS = 100
"""With at most so many operations the step takes milliseconds, and runs whatever the limit."""
_LATE_OVER_FINISHING = 2.0
"""Late timing needs about so many times as long as writing out and checking the last plan."""
_SLIVERS_OVER_FINISHING = 0.3
"""Taking out the slivers takes about so many times as long as that writing and checking."""
_MOST_SHARE = 0.3
"""At most this share of the time that the first plan leaves is kept from the search."""
_LEAST_STATED_LIMIT = 7.0
"""A problem that states its timing or its buffer gets the timing search of this limit, however soon
the main search ends."""
_LOADING_SECONDS = 2.0
"""With so much time left, the compiled code is loaded before the timing search's clock starts."""
_SAFETY = 1.5
"""The passes of late timing may take so many times as long as they did the first time."""


class FinalTiming:
    """The last step of a solve. It is made before the search, which must leave it `reserve`."""

    def __init__(
        self,
        problem: Problem,
        request: Request,
        settings: Settings,
        shared: SharedState,
        finishing: float,
    ) -> None:
        """`finishing` estimates the seconds that writing out and checking the last plan take."""
        instance, clock = shared.best.instance, shared.best.clock
        self._problem, self._request, self._instance = problem, request, instance
        self._settings = settings
        self._clock, self._is_late = clock, timing_of(problem) == "late"
        self._may_have_slivers = any(instance.availability) and bool(
            instance.shop.on_time.any() or Rule.MAX_WAITS in instance.rules
        )
        self._until = clock.limit - finishing
        if clock.counts_work:  # The step is not counted, and must not depend on the wall clock.
            self._until = math.inf if clock.limit > 0 else 0.0
        factor = _SLIVERS_OVER_FINISHING if self._is_late or self._may_have_slivers else 0
        factor += _LATE_OVER_FINISHING if self._is_late else 0
        self._is_stated = problem.timing is not None or problem.buffer is not None
        self._for_search = 0.0
        may_anneal = settings.method == "auto" and shared.runs(Stage.ANNEALING)
        is_new_plan = not request.baseline and instance.expedite is None
        is_wanted = self._is_late and (self._is_stated or instance.size > _FEW_OPERATIONS)
        # Tight limits and tanks keep flow times short already, and leave the annealing few moves.
        is_large = instance.size > settings.params.strategy.medium
        if is_wanted and may_anneal and is_new_plan and not (is_large and has_duel(shared)):
            # A first plan that is optimal has stopped the clock, but has left all the time.
            left = clock.limit - clock.now() if self._is_stated else clock.left()
            self._for_search = work_for_search(instance, left)
        wanted = factor * finishing + (0 if clock.counts_work else self._for_search)
        self.reserve = min(wanted, _MOST_SHARE * max(0, self._until - clock.seconds()))
        """The search must end so many seconds sooner for this step."""
        self.was_cancelled = False

    def applied(
        self, schedule: Schedule, best: Incumbent, poll: Callable[[], None], *, is_interrupted: bool
    ) -> tuple[Instance, Schedule]:
        """Return the schedule with its final starts, and the instance on whose grid they lie.
        `best` is the search's last incumbent, and `poll` reports progress."""
        instance, began = self._instance, self._clock.seconds()
        if instance.expedite is not None:
            return instance, schedule
        given, self._until = schedule, max(self._until, began + self.reserve)
        self.was_cancelled = is_interrupted and instance.size > _FEW_OPERATIONS
        self._for_search = 0.0 if is_interrupted else self._for_search
        if (self._is_late or self._may_have_slivers) and self._has_time():
            instance, schedule = self._retimed(schedule, best, poll)
            now = self._clock.seconds()
            _log.debug("%.2f s: the starts are chosen", now, extra={"timing_seconds": now - began})
        if instance.grid.is_wide:
            staying = staying_ops(schedule, open_baseline(instance, self._request))
            with collector_paused():
                schedule = with_decimal_starts(instance, schedule, staying)
        if schedule is not given:
            require_no_worse(instance, schedule, self._instance.cost(given))
        return instance, schedule

    def _has_time(self) -> bool:
        """Return whether the main part of the step may go on. A stated timing beats the limit."""
        return self._has_spare_time() or not (self._problem.timing is None or self.was_cancelled)

    def _has_spare_time(self) -> bool:
        if self._instance.size <= _FEW_OPERATIONS:
            return True
        self.was_cancelled |= self._clock.is_cancelled
        return not self.was_cancelled and self._clock.seconds() < self._until

    def _retimed(
        self, schedule: Schedule, best: Incumbent, poll: Callable[[], None]
    ) -> tuple[Instance, Schedule]:
        began = self._clock.seconds()
        instance, schedule, targets = self._after_passes(schedule)
        passes = self._clock.seconds() - began
        # The grid of the targets may be too fine for the compiled search, unlike the first grid.
        if not instance.grid.is_wide and self._work_for_search(best, passes) > 0:
            with best.faults.guard("timing search"):
                try:
                    search = TimingSearch(instance, schedule, targets, self._settings, poll)
                    # In a small plant the passes leave little flow time, but may leave a buffer.
                    if instance.size > _FEW_OPERATIONS or search.has_buffers_to_gain:
                        schedule = self._searched(search, best, passes)
                except KeyboardInterrupt:
                    self.was_cancelled = True
        return instance, schedule

    def _searched(self, search: TimingSearch, best: Incumbent, passes: float) -> Schedule:
        if self._until - self._clock.seconds() > _LOADING_SECONDS:
            search.load()
        clock = self._clock.sibling(max(0, self._work_for_search(best, passes)))
        schedule = search.improved(clock, self._has_time, self._has_spare_time)
        self.was_cancelled |= clock.is_cancelled
        return schedule

    @collector_paused()
    def _after_passes(self, schedule: Schedule) -> tuple[Instance, Schedule, list[int | None]]:
        """Take out the slivers, and time the schedule late if that is wanted. Return it with its
        instance, and with the orders' targets."""
        instance, request = self._instance, self._request
        names = [*map(instance.order_name, range(len(instance.shop.due)))]
        hours = self._target_hours(names) if self._is_late else []
        instance, schedule = self._on_grid_of(hours, schedule)
        baseline = open_baseline(instance, request)
        plan = Reinserter(instance, schedule)
        plan.fix(staying_ops(schedule, baseline))
        if self._may_have_slivers:
            promised = {at for at, name in enumerate(names) if name in request.stores.promised}
            remove_slivers(plan, promised, self._has_time)
        if not self._is_late:
            return instance, plan.timetable.schedule(), []
        targets = [
            None if hour is None else max(instance.grid.clipped(instance.grid.down(hour)), tick)
            for hour, tick in zip(hours, instance.listed.on_time, strict=True)
        ]
        LateTiming(plan, targets, self._has_time).run(self._has_spare_time)
        schedule = plan.timetable.schedule()
        if self._has_time():  # The work that has moved may have left room.
            schedule = restore(instance, schedule, baseline, self._has_time)
        return instance, schedule, targets

    def _work_for_search(self, best: Incumbent, passes: float) -> float:
        """Return the limit of the timing search, which is left out unless that is above 0. Timing
        its result late needs about `passes` seconds."""
        clock, limit = self._clock, self._for_search
        if not (limit and self._has_spare_time()) or "compiled search" in best.faults:
            return 0
        # After a search that has ended early, this one is shorter too.
        as_if = max(2 * best.clock.now(), _LEAST_STATED_LIMIT if self._is_stated else 0)
        limit = min(limit, work_for_search(self._instance, as_if))
        if not clock.counts_work:
            left = self._until - clock.seconds() - _SAFETY * passes
            limit = min(limit, left) if cache.is_compiled("anneal") else 0
        return 0 if clock.is_cancelled else limit

    def _target_hours(self, names: list[str]) -> list[Fraction | None]:
        """Return the hour at which each order should complete, earliness aside. An order that has
        no date, or that has been promised, gets None, so that it is not delayed."""
        problem, promised = self._problem, self._request.stores.promised
        wanted = {o.name: wanted_hour(problem, o) for o in problem.orders if o.name not in promised}
        buffer = buffer_hours(problem)
        return [None if (hour := wanted.get(name)) is None else hour - buffer for name in names]

    def _on_grid_of(
        self, hours: list[Fraction | None], schedule: Schedule
    ) -> tuple[Instance, Schedule]:
        """Return the instance and the schedule on a grid that reaches and divides the orders'
        target hours. The searches never see that grid, so a buffer cannot slow them down."""
        instance, request, grid = self._instance, self._request, self._instance.grid
        if grid.is_wide or request.built is not None:  # The targets are rounded down instead.
            return instance, schedule
        missing = {
            hour
            for hour, on_time in zip(hours, instance.listed.on_time, strict=False)
            if hour is not None
            and (tick := grid.up(hour)) > on_time
            and grid.clipped(grid.down(hour)) != tick
        }
        if not missing:
            return instance, schedule
        times = (*request.times, grid.tick, *missing)
        finer = instance_of(self._problem, attrs.evolve(request, times=times))
        parts = int(grid.tick / finer.grid.tick)
        start, end = (
            [t * parts for t in ticks.tolist()] for ticks in (schedule.start, schedule.end)
        )
        return finer, finer.schedule(schedule.mode, start, end, schedule.rank)


def open_baseline(instance: Instance, request: Request) -> Places:
    """Return the places of the baseline that do not lie in the past."""
    return baseline_places(
        instance, [op for op in request.baseline if exact(op.start) >= request.now]
    )


def require_no_worse(instance: Instance, schedule: Schedule, cost: Fraction) -> None:
    """Raise an error if a finishing step has broken a rule, or has raised the cost."""
    instance.require_valid(schedule)
    if instance.cost(schedule) > cost:
        raise RuntimeError("the plan got dearer")
