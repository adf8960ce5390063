"""Sets up a board for an instance."""

import numpy as np

from aps._engine.arrays import NEVER, NO_MODE, Ints, Schedule, floats, ints, offsets
from aps._engine.compiling.records import Records, record, records
from aps._engine.instance.instance import Instance
from aps._engine.rules.precedence import passed_on
from aps._engine.rules.resources import demand_counts, most_usages, profiles_for
from aps._engine.search.random import random_state
from aps._engine.search.rebuilding.board import Board, Run, Spot, Tally
from aps._engine.search.rebuilding.scarcity import scarcity_in


def board_of(instance: Instance, known: Schedule, rng: np.random.Generator) -> Board:
    """Return a board on which nothing is placed. The `known` schedule shows what is scarce."""
    shop, machines, ops = instance.shop, instance.no_machine, records(Spot, instance.size)
    firsts, calendar = shop.mode_at[:-1], shop.calendar_at[shop.mode_machine]
    is_loose = (shop.mode_machine == machines) & (demand_counts(shop) == 0)
    ops["is_loose"] = np.minimum.reduceat(is_loose, firsts) & (np.diff(shop.occupancy_at) == 0)
    least, most = (extreme.reduceat(calendar, firsts) for extreme in (np.minimum, np.maximum))
    ops["has_one_calendar"] = least == most
    ops["start"], ops["turn"], ops["wanted"] = NEVER, -1, NO_MODE
    ops["least_stay"], ops["lead"] = _least_stays(instance), _leads(instance)
    modes = np.bincount(shop.mode_machine, minlength=machines + 1)[:machines]
    at, tally = offsets(np.minimum(modes, instance.size) + 2), record(Tally)
    tally.longest_loss = int(instance.typical_ticks)
    scarcity = scarcity_in(instance, known)
    return Board(
        ops=ops,
        runs=records(Run, at[-1]),
        at=at,
        size=np.zeros(machines, np.int64),
        profiles=profiles_for(shop.capacity, most_usages(shop), np.int64),
        missing=np.diff(shop.member_at),
        queue=np.zeros(instance.size, np.int64),
        tally=tally,
        shares=scarcity.shares(),
        clocks=scarcity.clocks,
        open_floors=np.zeros(machines, np.int64),
        random=random_state(rng),
    )


def lay_out(board: Board, schedule: Schedule, ops: Ints | slice) -> None:
    """Give some operations the places that a schedule has for them, without booking them."""
    for name in ("mode", "start", "end"):
        board.ops[name][ops] = getattr(schedule, name)[ops]
    board.ops["start_or_0"][ops] = schedule.start[ops]
    board.ops["rank"][ops] = np.argsort(np.argsort(schedule.rank, kind="stable"))[ops]
    board.tally.stamp = len(board.ops)


def schedule_on(ops: Records[Spot]) -> Schedule:
    """Return the schedule that the records of a board's operations describe."""
    return Schedule(ints(ops["mode"]), ints(ops["start"]), ints(ops["end"]), floats(ops["rank"]))


def _least_stays(instance: Instance) -> list[int]:
    """Return each operation's `Spot.least_stay`: the longest path from its start through the
    operations that are members of all its occupancies."""
    shop, stays = instance.listed, instance.shortest.copy()
    held = [
        set(shop.occupancies[shop.occupancy_at[op] : shop.occupancy_at[op + 1]])
        for op in range(instance.size if shop.members else 0)
    ]
    for op in reversed(range(len(held))):
        for pred in instance.preds(op):
            if held[pred] <= held[op]:
                path = passed_on(shop, pred, instance.shortest[pred]) + stays[op]
                stays[pred] = max(stays[pred], path)
    return stays


def _leads(instance: Instance) -> list[int]:
    """Return each operation's `Spot.lead`. Where an order is postponed, the work of that order
    which occupies tanks goes with it, since it would otherwise keep them waiting."""
    shop, leads = instance.listed, [-1] * instance.size
    for order, op in enumerate(shop.postponed_op):
        if shop.on_time[order] and shop.order_of[op] == order:
            leads[op] = passed_on(shop, op, 0)
    for op in reversed(range(instance.size if shop.members else 0)):
        for pred in instance.preds(op) if leads[op] >= 0 else ():
            occupies = shop.occupancy_at[pred] < shop.occupancy_at[pred + 1]
            if occupies and shop.order_of[pred] == shop.order_of[op]:
                lead = passed_on(shop, pred, instance.shortest[op] + leads[op])
                leads[pred] = max(leads[pred], lead)
    return leads
