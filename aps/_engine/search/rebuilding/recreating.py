"""Ruin and recreate: chooses the windows and the kinds of move, and cools a run.

A *unit* is what a move takes out as a whole. That is a single operation, a block of tied
operations, or all the work of a job. Each visit to a window uses one kind of unit and one length of
string, and the kinds earn their visits by what they gain.
"""

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

from aps._engine.arrays import ALL, NEVER, Ints, Schedule, ints
from aps._engine.parameters import Params
from aps._engine.rules.loads import leader_of
from aps._engine.rules.spans import own_ends
from aps._engine.search.rebuilding.boards import board_of, lay_out, schedule_on
from aps._engine.search.rebuilding.jobs import Jobs
from aps._engine.search.rebuilding.recreate_loop import recreate
from aps._engine.search.rebuilding.windows import window_on
from aps._engine.search.scales import late_reach, typical_slopes
from aps._engine.workers.view import View

Bools = NDArray[np.bool_]

_WORK_AN_EFFORT = 1.5e-7  # Trying a mode or booking an operation takes about so many seconds.
_WORK_A_VISIT = 0.004
_WORK_AN_OPERATION = 5e-7  # A visit in a large plant is longer, because it is slow to set up.
_OFFER_SECONDS = 0.5
_REACH = 6  # A unit may pass at most so many others for each that is in the plant at one time.
_LENGTHS = (1, 2, 4, 8, 16, 48)
_SIZES = (80, 800)  # A window has a number of operations between these two.
_MEMORY = 0.9  # A kind's record of gains fades by this factor with each of its visits.
_EVEN_SHARE = 0.3  # This share of the visits is spread evenly over the kinds.


class Recreating:
    """One run after another on the same board."""

    def __init__(self, best: View, jobs: Jobs, params: Params, rng: np.random.Generator) -> None:
        self._best, self._params, self._rng = best, params, rng
        self._instance = instance = best.instance
        self.window = window_on(board := board_of(instance, best.schedule, rng))
        board.missing[:] = 0
        board.shares[instance.no_machine :] = 0  # No move reads the resources' part of the time.
        self._kinds = [*product(jobs.partitions(), _LENGTHS)]
        self._gains = np.zeros(len(self._kinds))
        progress = self.window.progress
        progress.late_reach, progress.makespan_slope = late_reach(instance), instance.makespan_slope
        progress.smoothing = params.anneal.smoothing
        slope = float(typical_slopes(instance).mean()) + instance.makespan_slope
        stake = instance.shop.rates.changeover + float(instance.shop.rates.work.max())
        progress.time_price = slope or stake or 1 / instance.typical_span
        self._rises, self._log_rises = 0.0, 0.0

    def begin(self, start: Schedule) -> None:
        """Make a valid schedule the current one and the best."""
        window, progress = self.window, self.window.progress
        lay_out(window.board, start, ALL)
        window.best[:] = window.board.ops
        progress.cost, progress.best, progress.lists_changes, progress.changed = 0.0, 0.0, 1, 0

    def anneal(self, start: Schedule, temperature: float, seconds: float) -> Schedule:
        """Make a run from a schedule, and return its best. The unit of temperature is a typical
        rise in cost among the moves."""
        best, progress, offered = self._best, self.window.progress, 0.0
        work = min(seconds / 8, max(_WORK_A_VISIT, _WORK_AN_OPERATION * self._instance.size))
        self.begin(start)
        offer_at = best.clock.now() + _OFFER_SECONDS
        for passed in best.clock.progress(seconds):
            unit = math.exp(self._log_rises / self._rises) if self._rises else 0.0
            progress.temperature = unit * temperature * self._params.anneal.cooling**-passed
            self.visit(work)
            if progress.best < offered and best.clock.now() > offer_at:
                best.offer(schedule_on(self.window.best))
                offered = progress.best
                offer_at = best.clock.now() + best.offer_seconds + _OFFER_SECONDS
        return schedule_on(self.window.best)

    def visit(self, work: float) -> None:
        """Try moves of one kind in a random window."""
        gains, window, progress = self._gains, self.window, self.window.progress
        chances = _EVEN_SHARE * (gains.mean() or 1.0) + (1 - _EVEN_SHARE) * gains
        kind = int(self._rng.choice(len(gains), p=chances / chances.sum()))
        unit_of, progress.length = self._kinds[kind]
        near = self._open_window(unit_of)
        progress.gain, progress.rises, progress.log_rises = 0.0, 0, 0.0
        if progress.units:
            recreate(self._instance.shop, window, near, math.ceil(work / _WORK_AN_EFFORT))
        self._best.clock.charge(work + _WORK_AN_EFFORT * (1500 + len(unit_of) / 2))
        gains[kind] = _MEMORY * gains[kind] + progress.gain
        self._rises = _MEMORY * self._rises + progress.rises
        self._log_rises = _MEMORY * self._log_rises + progress.log_rises

    def _open_window(self, unit_of: Ints) -> Ints:
        """Choose a window and list its units. Return the operations that must be booked for it."""
        window, progress, ops = self.window, self.window.progress, self.window.board.ops
        schedule, is_loose = schedule_on(ops), ops["is_loose"] == 1
        floor, ceiling = progress.floor, progress.ceiling = self._times(schedule, is_loose)
        is_inside = (floor <= schedule.start) & (schedule.end <= ceiling) & ~is_loose
        has_inside = np.bincount(unit_of, is_inside) > 0
        is_near = (schedule.end >= floor) & (schedule.start <= ceiling)
        may_move = is_inside | (is_loose & (has_inside[unit_of] | is_near))
        members = np.flatnonzero(may_move & ~self._in_odd_loads(schedule))
        members = members[np.lexsort((schedule.start[members], unit_of[members]))]
        firsts = np.flatnonzero(np.diff(unit_of[members], prepend=-1))
        progress.units = count = len(firsts)
        window.members[: len(members)] = members
        window.units["first"][:count] = firsts
        window.units["stop"][:count] = np.append(firsts, len(members))[1:]
        length = max(1, int(schedule.end[is_inside].max(initial=floor)) - floor)
        side_by_side = (schedule.end - schedule.start)[is_inside].sum(dtype=float) / length
        progress.reach = 2 + int(_REACH * side_by_side * count / max(1, len(members)))
        return self._booked(schedule, is_near)

    def _times(self, schedule: Schedule, is_loose: Bools) -> tuple[int, int]:
        """Return the floor and the ceiling of a random window."""
        rng = self._rng
        starts = np.sort(schedule.start[~is_loose])
        size = int(_SIZES[0] * (_SIZES[1] / _SIZES[0]) ** rng.random())
        if size >= len(starts):
            return 0, NEVER
        last = len(starts) - size  # The two ends of the plan must not be neglected.
        first = min(max(0, int(rng.integers(-size // 2, last + size // 2))), last)
        floor = int(starts[first]) if first else 0
        return floor, int(starts[first + size]) if first < last else NEVER

    def _in_odd_loads(self, schedule: Schedule) -> Bools:
        """Return whether each operation is in a load whose longest lot does not set its end, which
        the calendars of needs can bring about. The board cannot keep track of such a load."""
        shop = self._instance.shop
        if not (shop.load_capacity.any() and len(shop.work_calendar)):
            return np.zeros(len(schedule.mode), bool)
        is_short = own_ends(shop, schedule.mode, schedule.start) < schedule.end
        return is_short[leader_of(shop, schedule)]

    def _booked(self, schedule: Schedule, is_near: Bools) -> Ints:
        """Return the operations near the window, with each machine's neighbours of them."""
        machine = self._instance.shop.mode_machine[schedule.mode]
        is_booked, machines = is_near.copy(), len(self._instance.machines)
        is_before = schedule.end < self.window.progress.floor
        for is_side, times in ((is_before, schedule.end), (~is_before & ~is_near, -schedule.start)):
            nearest = np.full(machines, -NEVER)
            np.maximum.at(nearest, machine[is_side], times[is_side])
            is_booked |= is_side & (times == nearest[machine])
        ops = np.flatnonzero(is_booked)
        return ints(ops[np.argsort(schedule.start[ops], kind="stable")])
