"""The compiled beam search. Each step gives every member one more job, and keeps the best results.

Jobs are placed in the order of their starts, so the time before the last start is used or lost for
good. A member's score is the cost of its placed jobs, plus the price of the plant's time that it
has wasted, plus the prospects of the jobs in its pool. The other jobs are the same for all members.
Of the members that have placed the same jobs, only the best is kept.
"""

import math

from aps._engine.arrays import NEVER, NO_MODE, Shop
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.precedence import passed_on
from aps._engine.search.rebuilding.beams import (
    Beam,
    Generation,
    Job,
    Member,
    advance,
    idle_until,
    restore,
    store,
)
from aps._engine.search.rebuilding.board import Board, clear, forget, put
from aps._engine.search.rebuilding.placing import place_queue, set_terms, take_back
from aps._engine.search.rebuilding.prospects import delivery_cost, prospect, set_prices

_LEAST_TRIES, _TRIES_AN_OPERATION = 60, 10  # A job is given up after holding work back so often.
_LEAST_STEPS_A_PRICING, _MOST_PRICINGS = 3, 500
"""The prices are worked out again after at least so many steps, and at most so often in a pass."""
_SAME = 1e-12  # Candidates whose scores differ by less than this share count as one.


@inline
def _is_ready(shop: Shop, board: Board, v: int) -> bool:
    """Return whether an operation is still to be placed, and is not a join that lacks a lot."""
    is_ready = board.ops[v].start == NEVER
    for link in range(shop.pred_at[v], shop.pred_at[v + 1] if shop.only_completes[v] else 0):
        pred = board.ops[shop.preds[link]]
        is_ready &= pred.start < NEVER or pred.turn >= 0
    return is_ready


@helper
def _place_job(shop: Shop, beam: Beam, job: Job, now: int) -> int:
    """Place the work that a job still awaits, from `now` on. Return the number of its operations,
    which are left in the queue, or -1 if they fit neither in their best modes nor in the known."""
    board, step, count = beam.board, beam.steps[beam.progress.depth], 0
    board.tally.time_price = step.time_price
    board.tally.delay_price = step.time_price * beam.progress.delay_share
    for at in range(job.first, job.stop):
        v = beam.work[at]
        if _is_ready(shop, board, v):
            board.queue[count], board.ops[v].turn, count = v, count, count + 1
    is_placed = False
    for attempt in range(2):
        for turn in range(count):
            v = board.queue[turn]
            set_terms(shop, board, v, now, shop.never, 0 if step.postpones else NEVER)
            board.ops[v].wanted = beam.known_mode[v] if attempt else NO_MODE
        board.tally.cost = board.tally.used = 0.0
        is_placed = place_queue(shop, board, count, now, _LEAST_TRIES + _TRIES_AN_OPERATION * count)
        if is_placed:
            break
    for turn in range(count):
        board.ops[board.queue[turn]].turn = -1
    return count if is_placed else -1


@inline
def _first_start(board: Board, count: int, now: int) -> int:
    """Return the first start of the queued work that takes a machine or a resource, or else
    `now`."""
    first = NEVER
    for turn in range(count):
        op = board.ops[board.queue[turn]]
        first = first if op.is_loose else min(first, op.start)
    return now if first == NEVER else first


@inline
def _keep(beam: Beam, kept: int, score: float, mark: int) -> tuple[int, int]:
    """Make room for a candidate among the `kept` ones, which are in order of their scores. Return
    its position, or -1 if it is not among the best, and the new number of candidates. Of the
    candidates with one mark, only the best is kept."""
    candidates, at, twin = beam.candidates, 0, kept
    for other in range(kept):
        at += candidates[other].score <= score + _SAME * abs(score)
        twin = other if candidates[other].mark == mark else twin
    is_same = at > 0 and candidates[at - 1].score >= score - _SAME * abs(score)
    if at == beam.progress.width or twin < at or is_same:
        return -1, kept
    kept = min(beam.progress.width, kept + (twin == kept))
    for moved in range(min(twin, kept - 1), at, -1):
        candidates[moved] = candidates[moved - 1]
    return at, kept


@inline
def _trial(shop: Shop, beam: Beam, member: Member, job: Job) -> tuple[float, float, int, int]:
    """Place a job for a member and take it back. Return the member's cost and waste with it, apart
    from idle time, the job's start, and the member's `latest`. The start is -1 if the job does not
    fit."""
    board, count = beam.board, _place_job(shop, beam, job, member.now)
    if count < 0:
        return 0.0, 0.0, -1, 0
    cost, latest = member.cost + board.tally.cost, member.latest
    for at in range(job.first_delivery, job.stop_delivery):
        delivery = beam.deliveries[at]
        completion = passed_on(shop, delivery.last, board.ops[delivery.last].end)
        cost = cost + delivery_cost(shop, beam, delivery, completion)
        latest = max(latest, completion)
    waste, start = member.waste + board.tally.used, _first_start(board, count, member.now)
    for turn in range(count):
        cost -= beam.least_cost[board.queue[turn]]
        waste -= beam.least_used[board.queue[turn]]
    take_back(shop, board, 0, count)
    return cost, waste, start, latest


@helper
def _expand(shop: Shop, beam: Beam, generation: Generation, parent: int, kept: int) -> int:
    """Try the jobs of a member's pool, and return the new number of candidates. A job is skipped
    if it would not be kept even if it fitted as well as it has for any other member."""
    progress, member = beam.progress, generation.members[parent]
    left, prospects = len(beam.jobs) - progress.depth, 0.0
    restore(beam, generation, member)
    for slot in range(min(left, progress.pool)):
        prospects += prospect(shop, beam, beam.pool[slot], generation.members[0].now)
    price = beam.steps[progress.depth].time_price if left > 1 else 0.0
    base, idle_to, idle = member.cost + prospects + price * member.waste, member.now, 0.0
    for slot in range(min(left, progress.pool)):
        job = beam.jobs[beam.pool[slot]]
        limit = beam.candidates[kept - 1].score if kept == progress.width else math.inf
        if job.trials >= progress.scouts and base + job.least_rise >= limit:
            continue
        cost, waste, start, latest = _trial(shop, beam, member, job)
        score = cost + prospects - job.prospect + price * waste
        if left == 1:
            score += progress.makespan_slope * latest
        job.trials += 1
        if start < 0 or score >= max(limit, base + job.least_rise):
            continue
        if start != idle_to:
            idle_to, idle = start, idle_until(shop, beam.board, member.now, start)
        score, mark = score + price * idle, member.mark ^ job.mark
        job.least_rise = min(job.least_rise, score - base)
        at, kept = _keep(beam, kept, score, mark) if score < limit else (-1, kept)
        if at >= 0:
            new = beam.candidates[at]
            new.score, new.mark, new.parent, new.slot = score, mark, parent, slot
            new.cost, new.waste, new.now, new.latest = cost, waste + idle, start, latest
    return kept


@inline
def _has_room(beam: Beam, generation: Generation, numbers_at: int, runs_at: int) -> bool:
    """Return whether the stores have room for one more member, however full its board is."""
    board = beam.board
    most = len(beam.pool) + len(beam.awaited) + 2 * len(board.size) + 3 * len(board.profiles.since)
    return numbers_at + most <= len(generation.numbers) and runs_at + len(board.runs) <= len(
        generation.runs
    )


@helper
def _step(shop: Shop, beam: Beam, old: Generation, new: Generation) -> None:
    board, progress, step, kept = beam.board, beam.progress, beam.steps[beam.progress.depth], 0
    if progress.depth % (_LEAST_STEPS_A_PRICING + len(beam.jobs) // _MOST_PRICINGS) == 0:
        set_prices(shop, beam, old.members[0].now)
    price = beam.jobs[progress.depth].price
    step.time_price = progress.least_price + progress.makespan_slope + progress.price_scale * price
    step.postpones = price == 0 and progress.makespan_slope == 0
    for parent in range(progress.members):
        kept = _expand(shop, beam, old, parent, kept)
    progress.members, numbers_at, runs_at = 0, 0, 0
    while progress.members < kept and _has_room(beam, new, numbers_at, runs_at):
        new.members[progress.members] = beam.candidates[progress.members]
        member = new.members[progress.members]
        restore(beam, old, old.members[member.parent])
        position = beam.pool[member.slot]
        count = _place_job(shop, beam, beam.jobs[position], old.members[member.parent].now)
        advance(shop, board, member.now)
        entering, left = progress.depth + progress.pool, len(beam.jobs) - progress.depth
        beam.pool[member.slot] = entering if entering < len(beam.jobs) else beam.pool[left - 1]
        member.numbers_at, member.runs_at = numbers_at, runs_at
        numbers_at, runs_at = store(beam, new, member)
        for turn in range(count):
            forget(shop, board, board.queue[turn])
        beam.trail[progress.depth, progress.members, 0] = member.parent
        beam.trail[progress.depth, progress.members, 1] = position
        progress.members += 1
    progress.depth += 1


@helper
def _lay_fixed(shop: Shop, beam: Beam) -> None:
    """Make the board that has only the started and the fixed work."""
    board = beam.board
    clear(shop, board)
    for occupancy in range(len(board.missing)):
        board.missing[occupancy] = shop.member_at[occupancy + 1] - shop.member_at[occupancy]
    for v in beam.awaited:
        board.ops[v].start = NEVER
    for v in beam.fixed:
        put(shop, board, v)
    advance(shop, board, beam.progress.since)


@helper
def _replay(shop: Shop, beam: Beam) -> None:
    """Place the jobs as the best member of the last depth has, and leave them placed."""
    progress, member, now = beam.progress, 0, beam.progress.since
    for depth in range(len(beam.jobs) - 1, -1, -1):
        parent = beam.trail[depth, member, 0]
        beam.trail[depth, 0, 1], member = beam.trail[depth, member, 1], parent
    _lay_fixed(shop, beam)
    for depth in range(len(beam.jobs)):
        progress.depth = depth
        count = _place_job(shop, beam, beam.jobs[beam.trail[depth, 0, 1]], now)
        now = _first_start(beam.board, count, now)
        advance(shop, beam.board, now)
    progress.depth = len(beam.jobs)


@kernel
def extend(shop: Shop, beam: Beam, effort: int) -> None:
    """Make steps for about so much effort. At depth 0 a pass begins. At the last depth the board's
    records get the best member's schedule. If no job of any pool fits, no member is left."""
    progress, tally = beam.progress, beam.board.tally
    if progress.depth == 0:
        _lay_fixed(shop, beam)
        store(beam, beam.even, beam.even.members[0])
    tally.effort = 0
    while tally.effort < effort and progress.members and progress.depth < len(beam.jobs):
        is_even = progress.depth % 2 == 0
        _step(shop, beam, beam.even if is_even else beam.odd, beam.odd if is_even else beam.even)
    if progress.members and progress.depth == len(beam.jobs):
        _replay(shop, beam)
