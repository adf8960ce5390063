"""The board: a part of a schedule, on which operations are put and from which they are taken.

It has only the work near the times that a search is looking at, so that an edit takes the same
effort in a plant of any size. It books whatever it is given. `fitting.py` finds the places that
keep the rules.
"""

from typing import Any, NamedTuple

from aps._engine.arrays import NEVER, Floats, Ints, Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.compiling.records import Records
from aps._engine.rules.calendars import open_time
from aps._engine.rules.changeovers import changeover
from aps._engine.rules.cost import stays
from aps._engine.rules.occupancy import occupied_span
from aps._engine.rules.resources import Profiles, book, usage_span
from aps._engine.rules.spans import setup_ticks, span_with_needs


class Spot:
    """An operation, with its place and the terms on which it is to be placed next."""

    mode: int
    start: int  # This is NEVER while the operation is not placed.
    start_or_0: int  # This is 0 while the operation is not placed.
    end: int
    rank: int  # It orders the operations of no length at one instant.
    turn: int  # The operation has this position in `Board.queue`, or -1.
    not_before: int
    end_from: int
    end_by: int
    wanted: int  # The operation must take this mode, unless this is NO_MODE.
    keeps_baseline: int  # If this is 1, it waits for its baseline start where it can.
    is_loose: int  # This is 1 if it takes neither a machine nor a resource.
    has_one_calendar: int  # This is 1 if all its modes' machines are open at the same times.
    least_stay: int  # Each of its occupancies lasts at least so many ticks from its start.
    lead: int  # It is postponed with its order, to so long before the completion. -1 means never.


class Run:
    """An operation or a load on its machine, from the open time `begin` until `done`."""

    begin: int
    done: int
    family: int
    op: int  # This is the operation, or one lot of the load.
    lots: int
    volume: int
    ticks: int  # The longest lot takes so many ticks.
    full_lots: int  # So many lots are that long and end by themselves. A valid load has one.


class Tally:
    """The sums over the board, and the settings for placing."""

    cost: float  # This is the money for work, changeovers and moves.
    used: float  # This is the plant's time that is booked or lost in gaps, by `Board.shares`.
    clashes: int  # So many changeovers do not fit, or loads have lost the lot that sets their end.
    stamp: int  # The last operation to be placed got this rank.
    effort: int  # So many modes have been tried and operations booked.
    longest_loss: int  # At most so many ticks of a gap count as lost, because work can fill more.
    time_price: float  # In the choice of a mode, a tick of the plant's time costs so much money.
    delay_price: float  # In the choice of a mode, a tick until the end costs so much money.
    noise: float  # Up to so much money is added to each mode's score at random.


class Board(NamedTuple):
    """Each machine has `size` of the `runs` from `at` on, in order of time. The first stands for
    the machine's past, and the last never begins.

    An occupancy is booked while none of its members is `missing`. `shares` has, for each machine
    and then for a unit of each resource, how much of the plant's time one of its open ticks is
    worth. `clocks` has the entry of `Shop.calendar_at` that counts those ticks. Idle time before a
    machine's open time in `open_floors` is past, and is not counted as lost in a gap.
    """

    ops: Records[Spot]
    runs: Records[Run]
    at: Ints
    size: Ints
    profiles: Profiles
    missing: Ints
    queue: Ints
    tally: Tally
    shares: Floats
    clocks: Ints
    open_floors: Ints
    random: Any


@helper
def clear(shop: Shop, board: Board) -> None:
    """Leave only the work that has already started on the board. `missing` is not changed."""
    for machine in range(len(board.size)):
        past, end = board.runs[board.at[machine]], board.runs[board.at[machine] + 1]
        past.begin, past.done = -1, open_time(shop, machine, shop.ready[machine])
        past.family, past.volume = shop.first_family[machine], 0
        end.begin, end.done, end.family, end.volume = NEVER, NEVER, 0, 0
        board.size[machine] = 2
    profiles = board.profiles
    for resource in range(len(profiles.size)):
        step, profiles.size[resource] = profiles.at[resource], 1
        profiles.since[step], profiles.free[step] = 0, shop.capacity[resource]
    for usage in range(len(shop.running_resource)):
        resource, until = shop.running_resource[usage], shop.running_until[usage]
        _book(shop, board, resource, 0, until, shop.running_units[usage])


@inline
def last_done_by(board: Board, machine: int, open_ticks: int) -> int:
    """Return the position of the machine's last run that is done by an open time, or else of the
    run that stands for its past."""
    low, count = board.at[machine], board.size[machine] - 1
    while count > 1:
        half = count >> 1
        low += half * (board.runs[low + half].done <= open_ticks)
        count -= half
    return int(low)


@inline
def lost_between(board: Board, since: int, until: int) -> int:
    """Return how much of a gap between two open times counts as lost."""
    return max(0, min(until - since, board.tally.longest_loss))


@helper
def _book(shop: Shop, board: Board, resource: int, since: int, until: int, units: int) -> None:
    book(board.profiles, resource, since, until, units)
    share = board.shares[len(board.size) + resource]
    clock = board.clocks[len(board.size) + resource]
    if share > 0:
        ticks = open_time(shop, clock, until) - open_time(shop, clock, since)
        board.tally.used += share * units * ticks


@helper
def book_occupancy(shop: Shop, board: Board, occupancy: int, sign: int) -> None:
    """Book an occupancy whose members are placed. A `sign` of -1 gives its units back."""
    since, until = occupied_span(shop, board.ops["start"], board.ops["end"], occupancy)
    units = sign * shop.occupancy_units[occupancy]
    _book(shop, board, shop.occupancy_resource[occupancy], since, until, units)


@inline
def _count_run(shop: Shop, board: Board, machine: int, at: int, sign: int) -> None:
    """Add to the tally what a run changes by standing between its neighbours."""
    before, run, after, tally = board.runs[at - 1], board.runs[at], board.runs[at + 1], board.tally
    if shop.family_count[machine]:
        into = changeover(shop, machine, before.family, run.family)
        out = changeover(shop, machine, run.family, after.family)
        direct = changeover(shop, machine, before.family, after.family)
        tally.cost += sign * shop.rates.changeover * (into + out - direct)
        clashes = int(before.done + into > run.begin) + int(run.done + out > after.begin)
        tally.clashes += sign * (clashes - int(before.done + direct > after.begin))
    if board.shares[machine] > 0:
        lost = lost_by(board, machine, before.done, run.begin, run.done, after.begin)
        tally.used += sign * board.shares[machine] * lost


@inline
def lost_by(board: Board, machine: int, since: int, begin: int, done: int, until: int) -> int:
    """Return how many more ticks of a machine are booked or lost if work from `begin` to `done`
    goes into the gap between two other open times."""
    since = max(since, board.open_floors[machine])
    lost = lost_between(board, since, begin) + lost_between(board, done, until)
    return done - begin + lost - lost_between(board, since, until)


@inline
def _count_lot(shop: Shop, board: Board, run: Run, op: Spot, is_full: bool, sign: int) -> None:
    """Add a lot to a run, or with a `sign` of -1 take it out."""
    tally, ticks = board.tally, shop.mode_ticks[op.mode]
    tally.clashes -= int(run.lots > 0 and run.full_lots == 0)
    run.lots, run.volume = run.lots + sign, run.volume + sign * shop.mode_volume[op.mode]
    longest = max(ticks, run.ticks) if run.lots else 0
    if longest != run.ticks:
        tally.cost += shop.rates.work[shop.mode_machine[op.mode]] * (longest - run.ticks)
        run.ticks, run.full_lots = longest, 0
    run.full_lots += sign * int(is_full and ticks == longest)
    tally.clashes += int(run.lots > 0 and run.full_lots == 0)


@inline
def _add_run(shop: Shop, board: Board, v: int, begin: int, done: int) -> int:
    """Return the position of the load that an operation joins, or else of a new run for it."""
    runs, op = board.runs, board.ops[v]
    machine = shop.mode_machine[op.mode]
    at = last_done_by(board, machine, begin) + 1
    if shop.mode_volume[op.mode] and runs[at].begin == begin:
        return at
    while runs[at - 1].begin == done and board.ops[runs[at - 1].op].rank > op.rank:
        at -= 1
    for moved in range(board.at[machine] + board.size[machine], at, -1):
        runs[moved] = runs[moved - 1]
    board.size[machine] += 1
    run = runs[at]
    run.begin, run.done, run.family, run.op = begin, done, shop.mode_family[op.mode], v
    run.lots = run.volume = run.ticks = run.full_lots = 0
    _count_run(shop, board, machine, at, 1)
    return at


@inline
def _book_needs(shop: Shop, board: Board, op: Spot, sign: int) -> bool:
    """Book the needs of a placed operation, and return whether they end where its load does."""
    needs = shop.mode_needs[op.mode]
    set_up, end = op.start + setup_ticks(shop, op.mode), op.start + shop.mode_ticks[op.mode]
    if shop.calendar_at[shop.setup_calendar[needs]] >= 0:
        _, set_up, end = span_with_needs(shop, op.mode, op.start)
    for demand in range(shop.demand_at[needs], shop.demand_at[needs + 1]):
        since, until = usage_span(shop, demand, op.start, set_up, op.end, False)
        units = sign * shop.demand_units[demand]
        _book(shop, board, shop.demand_resource[demand], since, until, units)
    return bool(end == op.end)


@helper
def book_operation(shop: Shop, board: Board, v: int, sign: int) -> None:
    """Book a placed operation on its machine and with its needs, but not its occupancies. A `sign`
    of -1 takes it off again."""
    op, runs, tally = board.ops[v], board.runs, board.tally
    machine, is_full = shop.mode_machine[op.mode], True
    tally.effort += 1
    tally.cost -= sign * shop.rates.move * stays(shop, op.mode, op.start)
    if shop.mode_needs[op.mode] >= 0:
        is_full = _book_needs(shop, board, op, sign)
    if machine == len(board.size):
        return
    begin = open_time(shop, machine, op.start)
    done = begin + shop.mode_ticks[op.mode]
    if shop.mode_needs[op.mode] >= 0:
        done = open_time(shop, machine, op.end)
    elif shop.mode_volume[op.mode]:
        own_done, done = done, open_time(shop, machine, op.end)
        is_full = own_done == done
    if sign > 0:
        at = _add_run(shop, board, v, begin, done)
    else:
        at = last_done_by(board, machine, done)
        while runs[at].begin != begin or not (runs[at].op == v or shop.mode_volume[op.mode]):
            at -= 1
    _count_lot(shop, board, runs[at], op, is_full, sign)
    if runs[at].lots == 0:
        _count_run(shop, board, machine, at, -1)
        board.size[machine] -= 1
        for moved in range(at, board.at[machine] + board.size[machine]):
            runs[moved] = runs[moved + 1]


@helper
def put(shop: Shop, board: Board, v: int) -> None:
    """Put an operation on the board at the place that its record has."""
    board.ops[v].start_or_0 = board.ops[v].start
    book_operation(shop, board, v, 1)
    for link in range(shop.occupancy_at[v], shop.occupancy_at[v + 1]):
        occupancy = shop.occupancies[link]
        board.missing[occupancy] -= 1
        if board.missing[occupancy] == 0:
            book_occupancy(shop, board, occupancy, 1)


@inline
def forget(shop: Shop, board: Board, v: int) -> None:
    """Count an operation as not placed, without giving back what it has booked."""
    for link in range(shop.occupancy_at[v], shop.occupancy_at[v + 1]):
        board.missing[shop.occupancies[link]] += 1
    board.ops[v].start, board.ops[v].start_or_0 = NEVER, 0


@helper
def take(shop: Shop, board: Board, v: int) -> None:
    """Take an operation off the board."""
    for link in range(shop.occupancy_at[v], shop.occupancy_at[v + 1]):
        if board.missing[shop.occupancies[link]] == 0:
            book_occupancy(shop, board, shop.occupancies[link], -1)
    book_operation(shop, board, v, -1)
    forget(shop, board, v)
