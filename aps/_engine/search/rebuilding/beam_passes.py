"""Sets up the passes of a beam search, and makes them."""

import math
from itertools import chain

import numpy as np

from aps._engine.arrays import NEVER, Floats, Ints, Schedule, floats, ints
from aps._engine.clock import Clock
from aps._engine.compiling.records import record, records
from aps._engine.instance.blocks import in_started_lots, in_turn, loads_in
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import places_in
from aps._engine.search.rebuilding.beam_loop import extend
from aps._engine.search.rebuilding.beams import Beam, BeamProgress, Generation, Job, Member, Step
from aps._engine.search.rebuilding.board import Board, Run
from aps._engine.search.rebuilding.boards import board_of, lay_out, schedule_on
from aps._engine.search.rebuilding.job_list import JobList
from aps._engine.search.rebuilding.jobs import Jobs
from aps._engine.search.rebuilding.recipes import Recipe
from aps._engine.search.rebuilding.scarcity import scarcity_in
from aps._engine.search.scales import typical_slopes

MOST_WIDTH = 2000
_WORK_AN_EFFORT = 7e-8  # Trying a mode or booking an operation takes about so many seconds.
_EFFORT_A_CALL = 100_000
_LEAST_SCOUTS = 3
_STORE = 300_000  # A generation has room for so many runs, and four times as many numbers.
_OVERDUE_OVER_LATE = 100.0  # A tick past a deadline costs so many times as much as a tick late.
_WORK_AN_OPERATION = 2e-6  # Setting up a pass and checking its result take about so many seconds.


class BeamPasses:
    """One pass after another on the same state."""

    def __init__(
        self,
        instance: Instance,
        known: Schedule,
        jobs: Jobs,
        clock: Clock,
        rng: np.random.Generator,
    ) -> None:
        """Every block fits in the modes and the sequence that the `known` schedule has for it."""
        self._instance, self._clock = instance, clock
        shop, board, progress = instance.shop, board_of(instance, known, rng), record(BeamProgress)
        progress.clock = int(np.append(board.shares[: instance.no_machine], -1).argmax())
        self._list, count = JobList(instance, jobs, known, progress.clock), len(jobs.awaited)
        self._marks = rng.integers(2**62, size=count)
        progress.makespan_slope = instance.makespan_slope
        slope = float(typical_slopes(instance).mean())
        self._slope = slope or progress.makespan_slope or 1 / instance.typical_span
        progress.overdue_rate = _OVERDUE_OVER_LATE * self._slope
        most = count + instance.size + 2 * len(board.size) + 3 * len(board.profiles.since)
        even, odd = (
            Generation(
                records(Member, MOST_WIDTH),
                np.zeros(4 * _STORE + most, np.int64),
                records(Run, _STORE + len(board.runs)),
            )
            for _ in range(2)
        )
        self._beam = Beam(
            board=board,
            progress=progress,
            jobs=records(Job, 0),
            deliveries=self._list.deliveries,
            steps=records(Step, count),
            work=self._list.work,
            awaited=ints([]),
            fixed=ints([]),
            least_used=np.zeros(instance.size),
            least_cost=np.minimum.reduceat(shop.mode_cost, shop.mode_at[:-1]),
            known_mode=known.mode.copy(),
            pool=np.zeros(count, np.int64),
            candidates=records(Member, MOST_WIDTH),
            even=even,
            odd=odd,
            trail=np.zeros((0, 0, 2), np.int32),
        )
        self._blocks, commitments = jobs.blocks, instance.commitments
        self.kept = {*instance.pins, *commitments.start_by, *in_started_lots(instance)}
        """These operations keep their places in every pass, because they can hardly move."""
        self.take_as_model(known)

    def _fixed(self, known: Schedule, ops: set[int]) -> Ints:
        """Return some operations with all that they await or share loads with, by their starts."""
        instance, count = self._instance, 0
        loads = loads_in(instance, places_in(known, range(instance.size))) if ops else []
        while count < len(ops):
            ops = set(chain(*in_turn(instance, self._blocks, ops)))
            count = len(ops)
            ops.update(*(load for load in loads if not ops.isdisjoint(load)))
        return ints(sorted(ops, key=known.start.__getitem__))

    def take_as_model(self, schedule: Schedule) -> None:
        """Let the further passes expect the scarcity, flow times and pace of a schedule."""
        instance, board = self._instance, self._beam.board
        self._scarcity = scarcity_in(instance, schedule)._replace(clocks=board.clocks)
        board.shares[:] = self._scarcity.shares()
        self._jobs = self._list.like(schedule, _least_used(instance, board), board.ops["is_loose"])
        self._clock.charge(_WORK_AN_OPERATION * 5 * instance.size)

    def run(
        self, width: int, recipe: Recipe, known: Schedule, since: int = 0, until: float = math.inf
    ) -> Schedule | None:
        """Make a pass that should end by the time `until`. It keeps the work that a `known`
        schedule starts before the tick `since`.

        The result may miss a deadline, or leave no room for a changeover between work that is kept.
        It is None if nothing is left to plan, if some job does not fit, or if the solve is over.
        """
        instance = self._instance
        self._clock.charge(_WORK_AN_OPERATION * (instance.size + 100))
        fixed = self._fixed(known, {*self.kept, *np.flatnonzero(known.start < since).tolist()})
        is_free = np.bincount(fixed, minlength=instance.size) == 0
        has_work = np.append(0, is_free[self._list.work].cumsum())
        jobs = self._jobs[:][has_work[self._jobs["first"]] < has_work[self._jobs["stop"]]]
        if not (count := len(jobs)):
            return None
        awaited, trail = np.flatnonzero(self._list.is_awaited & is_free), (count, width, 2)
        beam = self._beam._replace(
            jobs=jobs, awaited=awaited, fixed=fixed, trail=np.zeros(trail, np.int32)
        )
        progress, board = beam.progress, beam.board
        self._follow(beam, recipe)
        progress.depth, progress.members, progress.width, progress.since = 0, 1, width, since
        progress.scouts = max(_LEAST_SCOUTS, math.isqrt(width))
        board.ops["start"], board.ops["start_or_0"] = NEVER, 0
        lay_out(board, known, fixed)
        beam.pool[:count], beam.even.members[:1] = np.arange(count), records(Member, 1)
        beam.even.members[0].now = since
        beam.even.members[0].latest = known.end[fixed].max(initial=0)
        return schedule_on(board.ops) if self._extend(beam, until) else None

    def _extend(self, beam: Beam, until: float) -> bool:
        """Make the steps of a pass, and return whether it has reached its end. A pass that would
        end too late goes on with fewer members."""
        clock = self._clock
        progress = beam.progress
        count = len(beam.jobs)
        width = beam.progress.width
        while progress.members and progress.depth < count and clock.left():
            began, depth = clock.now(), progress.depth
            extend(self._instance.shop, beam, _EFFORT_A_CALL)
            clock.charge(beam.board.tally.effort * _WORK_AN_EFFORT)
            needed = (clock.now() - began) * (count - progress.depth) / (progress.depth - depth)
            fitting = progress.members * (until - clock.now()) / max(needed, 1e-9)
            progress.width = int(min(width, max(1, fitting)))
        return bool(progress.members and progress.depth == count)

    def _follow(self, beam: Beam, recipe: Recipe) -> None:
        instance, progress, board, jobs = self._instance, beam.progress, beam.board, beam.jobs
        board.shares[:] = self._scarcity.shares(recipe.power, recipe.resources)
        beam.least_used[:] = _least_used(instance, board)
        board.tally.longest_loss = int(recipe.loss * instance.typical_ticks)
        jobs["mark"] = self._marks[: len(jobs)]
        jobs["size"] *= recipe.pace
        jobs["ahead"], jobs["priced_at"] = np.cumsum(jobs["size"]) - jobs["size"], -1
        flow = float(jobs["flow"].mean())
        in_plant = min(len(jobs), max(1.0, flow / (float(jobs["size"].mean()) or 1.0)))
        progress.pool = min(len(jobs), math.ceil(recipe.pool * (in_plant + 1)))
        progress.wait = math.ceil(recipe.wait * progress.pool)
        progress.doubt, progress.drift = max(1.0, recipe.doubt * flow), recipe.drift
        progress.least_price = recipe.least_price * self._slope * in_plant
        progress.price_scale = recipe.price_scale
        progress.delay_share = recipe.delay_share / in_plant


def _least_used(instance: Instance, board: Board) -> Floats:
    """Return the least of the plant's time that each operation takes, with the occupancies that it
    opens. A lot takes its share of a full load."""
    shop, machines = instance.shop, instance.no_machine
    units = board.shares[machines:]
    rows = np.arange(len(shop.work_calendar)).repeat(np.diff(shop.demand_at))
    demanded = units[shop.demand_resource] * shop.demand_units * (1 - shop.demand_is_for_setup)
    of_needs = np.append(np.bincount(rows, demanded, len(shop.work_calendar)), 0)
    capacity = np.maximum(1, shop.load_capacity[shop.mode_machine])
    filled = np.where(shop.mode_volume > 0, shop.mode_volume / capacity, 1)
    of_machines = np.append(board.shares[:machines], 0)[shop.mode_machine] * filled
    used = shop.mode_ticks * (of_machines + of_needs[shop.mode_needs])
    least = np.minimum.reduceat(used, shop.mode_at[:-1])
    firsts = shop.members[shop.member_at[:-1]]
    stays = units[shop.occupancy_resource] * shop.occupancy_units * board.ops["least_stay"][firsts]
    return floats(least + np.bincount(firsts, stays, instance.size))
