"""Places a queue of operations, and holds early steps back until the later ones can follow.

This is the method of `construct/holding_back.py`, compiled. Tied work that is on the board already
stays where it is, and the queue fails if that work would have to wait.
"""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import start_at
from aps._engine.rules.cost import first_as_early
from aps._engine.rules.occupancy import has_begun, occupied_span
from aps._engine.rules.precedence import first_fresh_end, needed_by, start_limit
from aps._engine.rules.resources import short_until
from aps._engine.rules.spans import begin_to_end_from
from aps._engine.search.rebuilding.board import Board, put, take
from aps._engine.search.rebuilding.fitting import choose_place

_HOPELESS = -1


@inline
def set_terms(shop: Shop, board: Board, v: int, floor: int, end_by: int, days_early: int) -> None:
    """Let an operation be placed between two ticks, so that its order is at most so many days
    early. The ticks do not bind work that takes neither a machine nor a resource."""
    op, order = board.ops[v], shop.order_of[v]
    op.not_before, op.end_from, op.end_by = shop.earliest_start[v], 0, NEVER
    if not op.is_loose:
        op.not_before, op.end_by = max(op.not_before, floor), end_by
    if op.lead >= 0 and days_early < NEVER:
        op.end_from = first_as_early(shop, order, days_early) - op.lead


@inline
def heed_successors(shop: Shop, board: Board, v: int) -> None:
    """Narrow an operation's terms to what its commitments and its placed successors allow."""
    op, ops = board.ops[v], board.ops
    op.end_by = needed_by(shop, ops["start"], v, min(op.end_by, shop.latest_end[v]))
    op.end_from = max(op.end_from, first_fresh_end(shop, ops["start_or_0"], v))


@helper
def _hold_for_waits(shop: Shop, board: Board, turn: int) -> int:
    """Raise the least ends of the work that ends too long before the operation with this turn, and
    return the first turn to take again. The delay is passed on to that work's own predecessors at
    once, which saves a try for each."""
    ops, first = board.ops, turn
    for at in range(turn, -1, -1):
        if at < first:
            break
        v = board.queue[at]
        op, start = ops[v], ops[v].start
        if at < turn and op.end < op.end_from and not shop.mode_volume[op.mode]:
            begin = begin_to_end_from(shop, op.mode, op.end_from)
            start = start_at(shop, shop.mode_machine[op.mode], begin)
        for link in range(shop.pred_at[v], 0 if shop.only_completes[v] else shop.pred_at[v + 1]):
            pred, end_from = ops[shop.preds[link]], start - shop.max_wait[shop.preds[link]]
            if pred.end < end_from:
                if pred.turn < 0:
                    return _HOPELESS
                pred.end_from, first = max(pred.end_from, end_from), min(first, pred.turn)
    return first


@inline
def _hold_for_tanks(shop: Shop, board: Board, v: int, floor: int) -> int:
    """Check the occupancies that an operation has made whole, from the tick `floor` on. Raise the
    least starts of the members of any that finds a shortage, and return the first turn to take
    again, which is the next one if all is well."""
    ops, first = board.ops, board.ops[v].turn + 1
    for link in range(shop.occupancy_at[v], shop.occupancy_at[v + 1]):
        occupancy = shop.occupancies[link]
        if board.missing[occupancy]:
            continue
        since, until = occupied_span(shop, ops["start"], ops["end"], occupancy)
        since = max(since, floor)
        time = short_until(board.profiles, shop.occupancy_resource[occupancy], since, until, 0)
        if time == since:
            continue
        if has_begun(shop, occupancy):
            return _HOPELESS
        for at in range(shop.member_at[occupancy], shop.member_at[occupancy + 1]):
            member = ops[shop.members[at]]
            if member.start < time:
                member.not_before, first = time, min(first, member.turn)
    return first


@helper
def take_back(shop: Shop, board: Board, first: int, stop: int) -> None:
    """Take the operations with the turns from `first` up to `stop` off the board."""
    for turn in range(stop - 1, first - 1, -1):
        take(shop, board, board.queue[turn])


@helper
def place_queue(shop: Shop, board: Board, count: int, floor: int, tries: int) -> bool:
    """Place the first `count` operations of the queue, which has each after its predecessors. If
    that fails, or work is held back more than `tries` times, place none and return False.

    The board's resources are complete from the tick `floor` on, and no operation that has been
    taken off it started sooner.
    """
    ops, turn = board.ops, 0
    while turn < count:
        v, placed, again = board.queue[turn], turn, _HOPELESS
        if choose_place(shop, board, v):
            if ops[v].start > start_limit(shop, ops["end"], v):
                again = _hold_for_waits(shop, board, turn)
                ops[v].start = NEVER
            else:
                put(shop, board, v)
                placed, again = turn + 1, _hold_for_tanks(shop, board, v, floor)
        if again <= turn:
            tries -= 1
            if again == _HOPELESS or tries < 0:
                take_back(shop, board, 0, placed)
                return False
            take_back(shop, board, again, placed)
        turn = again
    return True
