"""The state of a beam search: its members, and the stores in which their boards are kept."""

from typing import NamedTuple

from aps._engine.arrays import NEVER, Floats, Ints, Shop
from aps._engine.compiling.marks import helper
from aps._engine.compiling.records import Records
from aps._engine.rules.calendars import open_time
from aps._engine.search.rebuilding.board import Board, Run, last_done_by


class Delivery:
    """What a job does for one order."""

    order: int
    last: int  # This is the job's last operation for the order.
    share: float  # It bears this share of the order's cost, because an order may have several jobs.
    soonest: int  # It cannot be complete before this tick.
    deadline: int


class Job:
    """A job, at its position in the list from which the pools are filled."""

    mark: int  # This random number stands for it in the hash of a set of jobs.
    first: int  # It awaits the operations of `Beam.work` from `first` up to `stop`.
    stop: int
    first_delivery: int  # It makes the `Beam.deliveries` from this one up to `stop_delivery`.
    stop_delivery: int
    flow: float  # It typically takes so many open ticks from its start to its completion.
    size: float  # It is expected to take so much of the plant's time.
    ahead: float  # This is the sum of the sizes of the jobs before it in the list.
    price: float  # A tick of delay here is expected to cost it and the later jobs so much.
    priced_at: int  # The next three fields hold for this depth.
    prospect: float  # If it is left for later, it is expected to cost so much.
    trials: int  # So many members have tried it.
    least_rise: float  # Placing it has raised a member's score by at least so much.


class Step:
    """The terms on which the jobs are placed at one depth."""

    time_price: float  # A tick of the plant's time costs so much.
    postpones: int  # This is 1 if the orders that would be early are postponed.


class Member:
    """A partial plan, or a candidate for one: the member `parent` and one more job."""

    score: float
    mark: int  # This is the exclusive or of the marks of the placed jobs.
    parent: int
    slot: int  # The job has this place in the parent's pool.
    cost: float  # The placed jobs cost so much money more than their least.
    waste: float  # They take so much more of the plant's time than their least.
    now: int  # The last job has started at this tick, and no further job starts sooner.
    latest: int  # The placed jobs are complete by this tick.
    numbers_at: int  # Its pool and its board are kept from these positions in the stores.
    runs_at: int


class Generation(NamedTuple):
    """The members of one depth. `numbers` has each member's pool, its resources' profiles, and the
    ends of the operations that other jobs may await. `runs` has its machines' runs."""

    members: Records[Member]
    numbers: Ints
    runs: Records[Run]


class BeamProgress:
    """The settings of a pass, and how far it has come."""

    depth: int  # Each member has placed so many jobs.
    since: int  # No job starts before this tick.
    members: int
    width: int  # A generation has at most so many members.
    pool: int  # A member chooses among at most so many jobs.
    clock: int  # The plant's time is the open time of this entry of `Shop.calendar_at`.
    wait: int  # A job that is passed over is expected to wait for so many others.
    doubt: float  # A forecast is uncertain by so many open ticks, and by `drift` of its distance.
    drift: float
    least_price: float  # A tick of the plant's time costs so much more than the forecast says.
    price_scale: float
    makespan_slope: float
    overdue_rate: float  # A tick past a deadline costs so much.
    scouts: int  # Once so many members have tried a job, the others try it only if it may pay.
    delay_share: float  # A tick until an operation's end counts as so much of the plant's time.


class Beam(NamedTuple):
    """The generations `even` and `odd` are used in turn. `trail` has, for each depth and member,
    the parent and the job that have made it.

    `least_used` and `least_cost` are the plant's time and the money that each operation takes at
    best. `known_mode` has modes in which every block is known to fit. `awaited` lists the
    operations that more than one job may wait for, and `fixed` those that keep their known places.
    """

    board: Board
    progress: BeamProgress
    jobs: Records[Job]
    deliveries: Records[Delivery]
    steps: Records[Step]
    work: Ints
    awaited: Ints
    fixed: Ints
    least_used: Floats
    least_cost: Floats
    known_mode: Ints
    pool: Ints
    candidates: Records[Member]
    even: Generation
    odd: Generation
    trail: Ints


@helper
def advance(shop: Shop, board: Board, now: int) -> None:
    """Drop all that lies before a tick from the board, except each machine's last run."""
    for machine in range(len(board.size)):
        board.open_floors[machine] = open_time(shop, board.clocks[machine], now)
        first = board.at[machine]
        dropped = last_done_by(board, machine, board.open_floors[machine]) - first
        board.size[machine] -= dropped
        for at in range(first, first + board.size[machine] if dropped else first):
            board.runs[at] = board.runs[at + dropped]
    profiles = board.profiles
    for resource in range(len(profiles.size)):
        first, dropped = profiles.at[resource], 0
        while dropped + 1 < profiles.size[resource] and profiles.since[first + dropped + 1] <= now:
            dropped += 1
        profiles.size[resource] -= dropped
        for at in range(first, first + profiles.size[resource]):
            profiles.since[at] = profiles.since[at + dropped]
            profiles.free[at] = profiles.free[at + dropped]
        profiles.since[first] = 0


@helper
def idle_until(shop: Shop, board: Board, now: int, time: int) -> float:
    """Return how much of the plant's time is left unused between two ticks. The board has been
    advanced to the first."""
    idle, calendar, until = 0.0, -2, 0
    for machine in range(len(board.size)):
        if shop.calendar_at[machine] != calendar:
            calendar, until = shop.calendar_at[machine], open_time(shop, machine, time)
        at, since, ticks = board.at[machine] + 1, board.open_floors[machine], 0
        while since < until:
            ticks += max(0, min(board.runs[at].begin, until) - since)
            since, at = board.runs[at].done, at + 1
        idle += board.shares[machine] * ticks
    profiles = board.profiles
    for resource in range(len(profiles.size)):
        share = board.shares[len(board.size) + resource]
        clock = board.clocks[len(board.size) + resource]
        step, stop = profiles.at[resource], profiles.at[resource] + profiles.size[resource]
        since = open_time(shop, clock, now)
        while step < stop and profiles.since[step] < time:
            until = open_time(
                shop, clock, min(time, profiles.since[step + 1]) if step + 1 < stop else time
            )
            idle += share * max(0, profiles.free[step]) * (until - since)
            since, step = until, step + 1
    return idle


@helper
def store(beam: Beam, generation: Generation, member: Member) -> tuple[int, int]:
    """Keep the pool and the board at a member's positions, and return the positions behind them."""
    board, profiles, numbers = beam.board, beam.board.profiles, generation.numbers
    at, runs_at = member.numbers_at, member.runs_at
    for slot in range(beam.progress.pool):
        numbers[at], at = beam.pool[slot], at + 1
    for v in beam.awaited:
        numbers[at], at = -1 if board.ops[v].start == NEVER else board.ops[v].end, at + 1
    for machine in range(len(board.size)):
        numbers[at], numbers[at + 1], at = board.size[machine], board.open_floors[machine], at + 2
        for run in range(board.at[machine], board.at[machine] + board.size[machine]):
            generation.runs[runs_at], runs_at = board.runs[run], runs_at + 1
    for resource in range(len(profiles.size)):
        numbers[at], at = profiles.size[resource], at + 1
        for step in range(profiles.at[resource], profiles.at[resource] + profiles.size[resource]):
            numbers[at], numbers[at + 1], at = profiles.since[step], profiles.free[step], at + 2
    return at, runs_at


@helper
def restore(beam: Beam, generation: Generation, member: Member) -> None:
    """Bring back the pool and the board that `store` has kept."""
    board, profiles, numbers = beam.board, beam.board.profiles, generation.numbers
    at, runs_at = member.numbers_at, member.runs_at
    for slot in range(beam.progress.pool):
        beam.pool[slot], at = numbers[at], at + 1
    for v in beam.awaited:
        op, end, at = board.ops[v], numbers[at], at + 1
        op.start, op.end = NEVER if end < 0 else end, end
    for machine in range(len(board.size)):
        board.size[machine], board.open_floors[machine], at = numbers[at], numbers[at + 1], at + 2
        for run in range(board.at[machine], board.at[machine] + board.size[machine]):
            board.runs[run], runs_at = generation.runs[runs_at], runs_at + 1
    for resource in range(len(profiles.size)):
        profiles.size[resource], at = numbers[at], at + 1
        for step in range(profiles.at[resource], profiles.at[resource] + profiles.size[resource]):
            profiles.since[step], profiles.free[step], at = numbers[at], numbers[at + 1], at + 2
