"""Finds the best place on the board for one operation whose predecessors are placed.

Each mode offers its earliest gap, and the first load that the operation can join. The places are
compared in money, with the prices of time that the board's tally has.
"""

import math

from aps._engine.arrays import NEVER, NO_MODE, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import end_at, open_time, start_at
from aps._engine.rules.changeovers import added_changeover, begin_after, changeover
from aps._engine.rules.loads import has_room_for
from aps._engine.rules.occupancy import has_begun
from aps._engine.rules.precedence import last_arrival
from aps._engine.rules.resources import free_span, short_until, units_demanded
from aps._engine.rules.spans import begin_to_end_from
from aps._engine.search.random import uniform
from aps._engine.search.rebuilding.board import Board, last_done_by, lost_by


@inline
def _first_with_tanks(shop: Shop, board: Board, v: int, time: int) -> int:
    """Return a start from `time` before which the occupancies that an operation opens cannot have
    their units. This only saves tries, since `placing.py` checks each occupancy when it is
    whole."""
    for link in range(shop.occupancy_at[v], shop.occupancy_at[v + 1]):
        occupancy, since = shop.occupancies[link], -1
        members = shop.member_at[occupancy + 1] - shop.member_at[occupancy]
        if board.missing[occupancy] == members and not has_begun(shop, occupancy):
            resource, units = shop.occupancy_resource[occupancy], shop.occupancy_units[occupancy]
            while since < time:
                since, until = time, time + board.ops[v].least_stay
                time = short_until(board.profiles, resource, since, until, units)
    return time


@inline
def _first_gap(
    shop: Shop, board: Board, mode: int, soonest: int, end_by: int
) -> tuple[int, int, int]:
    """Return the position of the run behind which a mode first fits from an open time, and the open
    times at which it begins and is done. The position is -1 if the search passes `end_by`."""
    machine, family, ticks = shop.mode_machine[mode], shop.mode_family[mode], shop.mode_ticks[mode]
    at = last_done_by(board, machine, soonest)
    while True:
        before, after = board.runs[at], board.runs[at + 1]
        begin = max(soonest, begin_after(shop, machine, before.done, before.family, family))
        done = begin + ticks
        last_done = after.begin - changeover(shop, machine, family, after.family)
        if done <= last_done and shop.mode_needs[mode] >= 0:
            time = start_at(shop, machine, begin)
            start, _, end = free_span(shop, board.profiles, mode, time, False)
            if end > end_by:
                return -1, 0, 0
            soonest = begin = open_time(shop, machine, start)
            done = open_time(shop, machine, end)
        # Work of no length goes behind any other such work at its instant, as its rank will say.
        if done <= last_done and begin < after.done:
            return at, begin, done
        at += 1


@inline
def _has_needs_until(shop: Shop, board: Board, mode: int, start: int, end: int) -> bool:
    """Return whether a lot with needs can start with a load, and keep its needs to the load's
    end."""
    needs = shop.mode_needs[mode]
    first_start, _, own_end = free_span(shop, board.profiles, mode, start, False)
    if first_start != start or own_end > end:
        return False
    for demand in range(shop.demand_at[needs], shop.demand_at[needs + 1]):
        resource, units = shop.demand_resource[demand], units_demanded(shop, needs, demand)
        if not shop.demand_is_for_setup[demand] and (
            short_until(board.profiles, resource, own_end, end, units) > own_end
        ):
            return False
    return True


@helper
def _first_load(shop: Shop, board: Board, v: int, mode: int, time: int) -> tuple[int, int]:
    """Return the start and the end of the first load from `time` that a lot can join without making
    it longer, or NEVER twice."""
    machine, ticks = shop.mode_machine[mode], shop.mode_ticks[mode]
    soonest, stop = open_time(shop, machine, time), board.at[machine] + board.size[machine]
    for at in range(last_done_by(board, machine, soonest) + 1, stop):
        run = board.runs[at]
        if (
            run.begin >= soonest
            and run.volume > 0
            and run.ticks >= ticks
            and has_room_for(shop, v, mode, run.op, run.volume)
        ):
            start = start_at(shop, machine, run.begin)
            end = end_at(shop, machine, run.begin, run.done - run.begin)
            if end >= board.ops[v].end_from and (
                shop.mode_needs[mode] < 0 or _has_needs_until(shop, board, mode, start, end)
            ):
                return start, end
    return NEVER, NEVER


@inline
def _offer(
    shop: Shop, board: Board, v: int, mode: int, span: tuple[int, int], score: float, least: float
) -> float:
    """Give an operation a place if that keeps its limits and beats the `least` score so far, and
    return the least score."""
    op, (start, end) = board.ops[v], span
    if score >= least or end > op.end_by or start > shop.latest_start[v]:
        return least
    op.mode, op.start, op.end = mode, start, end
    return score


@inline
def _try_mode(shop: Shop, board: Board, v: int, mode: int, time: int, least: float) -> float:
    """Offer the places of a mode from a moment on, and return the least score."""
    op, tally, machine = board.ops[v], board.tally, shop.mode_machine[mode]
    ticks = shop.mode_ticks[mode]
    score = tally.noise * uniform(board.random) if tally.noise else 0.0
    soonest = open_time(shop, machine, time)
    clock = machine if op.has_one_calendar else len(board.size)
    arrival = soonest if clock == machine else time
    if shop.mode_volume[mode]:
        start, end = _first_load(shop, board, v, mode, time)
        if start < NEVER:
            delay = tally.delay_price * (open_time(shop, clock, end) - arrival)
            least = _offer(shop, board, v, mode, (start, end), score + delay, least)
    if op.end_from > time:
        soonest = max(soonest, begin_to_end_from(shop, mode, op.end_from))
    if machine == len(board.size):
        start, end = soonest, soonest + ticks
        if shop.mode_needs[mode] >= 0:
            start, _, end = free_span(shop, board.profiles, mode, soonest, False)
        score += tally.delay_price * (end - time)
        return _offer(shop, board, v, mode, (start, end), score, least)
    at, begin, done = _first_gap(shop, board, mode, soonest, op.end_by)
    if at < 0:
        return least
    before, after = board.runs[at], board.runs[at + 1]
    added = added_changeover(shop, machine, before.family, shop.mode_family[mode], after.family)
    lost = lost_by(board, machine, before.done, begin, done, after.begin)
    score += shop.mode_cost[mode] + shop.rates.changeover * added
    score += tally.time_price * board.shares[machine] * lost
    if clock == machine:
        score += tally.delay_price * (done - arrival)
        if score >= least:
            return least
    start, end = start_at(shop, machine, begin), end_at(shop, machine, begin, done - begin)
    if clock != machine:
        score += tally.delay_price * (end - time)
    return _offer(shop, board, v, mode, (start, end), score, least)


@helper
def _choose_among(shop: Shop, board: Board, v: int, first: int, stop: int, time: int) -> bool:
    """Choose among the modes from `first` up to `stop`, and return whether any has a place."""
    least = math.inf
    board.tally.effort += stop - first
    for mode in range(first, stop):
        least = _try_mode(shop, board, v, mode, time, least)
    return least < math.inf


@inline
def choose_place(shop: Shop, board: Board, v: int) -> bool:
    """Write the best place within an operation's terms to its record, or else return False."""
    op, tally = board.ops[v], board.tally
    op.rank = tally.stamp = tally.stamp + 1
    arrival, _ = last_arrival(shop, board.ops["end"], v, op.not_before)
    arrival = _first_with_tanks(shop, board, v, arrival)
    first, stop = shop.mode_at[v], shop.mode_at[v + 1]
    if op.wanted != NO_MODE:
        first, stop = op.wanted, op.wanted + 1
    for mode in range(first, stop if op.keeps_baseline else first):
        baseline = shop.mode_baseline[mode]
        if baseline >= arrival and _choose_among(shop, board, v, mode, mode + 1, baseline):
            if op.start == baseline:
                return True
            op.start = NEVER
    return _choose_among(shop, board, v, first, stop, arrival)
