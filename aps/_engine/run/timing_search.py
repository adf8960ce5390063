"""Searches for a late plan with shorter flow times, more buffers and fewer slivers, at no cost.

Late timing moves one operation at a time into a gap. It cannot push other work aside, nor give a
place on a cheap machine to more urgent work. The annealing can, once those wishes have prices
(`construct/wishes.py`). This file shares out the time, and `timing_annealing.py` searches.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.bounds.simple import simple_bound
from aps._engine.clock import Clock
from aps._engine.construct.late import LateTiming
from aps._engine.construct.reinsertion import Reinserter
from aps._engine.construct.slivers import buy_out_slivers, remove_slivers
from aps._engine.construct.wishes import Wishes
from aps._engine.instance.instance import Instance
from aps._engine.interface import Settings
from aps._engine.workers.incumbent import Incumbent
from aps._engine.workers.threads import supervise
from aps._model.collector import collector_paused

_MOST_SHARE = 0.15
"""The search gets at most this share of the limit."""
_LEAST_WORK, _MOST_WORK = 2e-4, 3e-3
"""The search takes between so many seconds for each operation, or else is left out. More time would
shorten the flow times by only a few percent."""
_ONE_SECOND_FROM = 100
"""A plant of more operations than this may take a second, even if `_MOST_WORK` allows less."""
_MOST_RUNS, _RUN_WORK = 6, 2e-6
"""A run takes about this multiple of the square of the size, in seconds. A large plant is best
served by one long run, whereas a small one needs several chances to come within its cost."""
_BOLDNESS = (0.5, 0.9, 0.7, 0.3)
"""The workers in turn begin with these shares of the prices, if they make one run, and with less if
they make more. Lower prices are surer to find something."""


def work_for_search(instance: Instance, limit: float) -> float:
    """Return how much of a limit the search should get. That is nothing if it cannot pay."""
    most = max(_MOST_WORK * instance.size, float(instance.size > _ONE_SECOND_FROM))
    work = min(_MOST_SHARE * limit, most)
    return work if work >= _LEAST_WORK * instance.size and not instance.grid.is_wide else 0.0


class TimingSearch:
    """The search from one schedule that has been timed late. `poll` is called regularly."""

    @collector_paused()
    def __init__(
        self,
        instance: Instance,
        schedule: Schedule,
        targets: Sequence[int | None],
        settings: Settings,
        poll: Callable[[], None],
    ) -> None:
        self._first, self._targets, self._settings, self._poll = schedule, targets, settings, poll
        self._wishes = Wishes(Reinserter(instance, schedule), targets)
        self.has_buffers_to_gain = bool(self._wishes.buffers)

    def load(self) -> None:
        """Load the compiled code, which a search that ended at once has not needed."""
        from aps._engine.run.timing_annealing import load_kernel

        load_kernel(self._wishes.instance, self._first, self._settings.params.anneal)

    def improved(
        self, clock: Clock, has_time: Callable[[], bool], has_spare_time: Callable[[], bool]
    ) -> Schedule:
        """Return the best late schedule that is found. The annealing ends with the clock, and the
        two tests say whether the first pass of late timing after it, and the others, may go on."""
        if (found := self._annealed(clock)) is None:
            return self._first
        with collector_paused():
            plan = Reinserter(self._wishes.instance, found)
            remove_slivers(plan, (), has_time)
            buy_out_slivers(plan, self._wishes.most_cost, has_time)
            is_timed = LateTiming(plan, self._targets, has_time).run(has_spare_time)
        return plan.timetable.schedule() if is_timed else self._first

    def _annealed(self, clock: Clock) -> Schedule | None:
        """Return a schedule that is better at the wishes' prices and no dearer, if one is found."""
        from aps._engine.run.timing_annealing import anneal_wishes

        wishes, wished, settings = self._wishes, self._wishes.wished, self._settings
        first = wished.with_wishes(self._first)
        best = Incumbent(wished.instance, clock, first, simple_bound(wishes.instance))
        runs = min(_MOST_RUNS, max(1, int(clock.left() / (_RUN_WORK * wishes.instance.size**2))))
        anneal = partial(anneal_wishes, best, wishes, settings.params.anneal, runs)
        workers, before = 1 if clock.counts_work else settings.workers, best.cost
        seeds = np.random.default_rng(settings.seed).integers(2**31, size=workers).tolist()
        pairs = zip(seeds, cycle(_BOLDNESS))
        tasks = [partial(anneal, seed, boldness / runs**0.5) for seed, boldness in pairs]
        if supervise(tasks, clock, self._poll):
            raise KeyboardInterrupt
        return wished.without_wishes(best.schedule) if best.cost < before else None
