"""Loads during a move: how lots leave them, join them, and take them along.

The lots of a load form a ring, and share their times and their key. Only the longest lot, the
*leader*, stands in the machine's sequence, so the operators for single operations move whole loads.
A move that changes a load removes all its lots, edits the ring, and chooses the leader afterwards.
"""

from aps._engine.arrays import NEVER, NO_MODE, Shop
from aps._engine.compiling.marks import helper
from aps._engine.rules.loads import has_room_for
from aps._engine.search.anneal import edit
from aps._engine.search.anneal.state import State, stands_for_team
from aps._engine.search.random import uniform

_MOST_REACH = 24.0  # A lot may go up to half so many times its own length to join a load.
_MOST_LOOKED_AT = 16  # A lot that seeks a load looks at so many lots of its family on each side.


@helper
def volume_of(shop: Shop, state: State, v: int) -> int:
    """Return the volume of an operation's load."""
    volume, lot = shop.mode_volume[state.ops[v].mode], state.ops[v].next_lot
    while lot != v:
        volume, lot = volume + shop.mode_volume[state.ops[lot].mode], state.ops[lot].next_lot
    return int(volume)


@helper
def mode_on(shop: Shop, state: State, v: int, machine: int) -> int:
    """Return the operation's mode if it has that machine, and else a random one or `NO_MODE`."""
    op = state.ops[v]
    return op.mode if op.machine == machine else edit.draw_mode_using(shop, state, v, machine)


@helper
def send(shop: Shop, state: State, v: int, key: int, mode: int) -> None:
    """Remove an operation, to be inserted at a key in a mode."""
    edit.remove(shop, state, v, key)
    edit.assign(shop, state, v, mode)


@helper
def _remove_others(shop: Shop, state: State, v: int) -> int:
    """Remove the other lots of a load, which keep their keys. Return the lot ahead of `v`."""
    ahead = v
    while state.ops[ahead].next_lot != v:
        ahead = state.ops[ahead].next_lot
        send(shop, state, ahead, state.ops[ahead].key, state.ops[ahead].mode)
    return ahead


@helper
def leave(shop: Shop, state: State, v: int) -> None:
    """Take a removed lot out of its load. The other lots stay where they are."""
    op, ahead = state.ops[v], _remove_others(shop, state, v)
    state.ops[ahead].next_lot = op.next_lot
    op.next_lot = v


@helper
def join(shop: Shop, state: State, v: int, mode: int, host: int) -> None:
    """Take a lot out of its load, and put it in a mode into the load of `host`."""
    op, other = state.ops[v], state.ops[host]
    send(shop, state, v, other.key, mode)
    leave(shop, state, v)
    send(shop, state, host, other.key, other.mode)
    _remove_others(shop, state, host)
    op.next_lot, other.next_lot = other.next_lot, v


@helper
def take_along(shop: Shop, state: State, v: int) -> None:
    """Send the other lots of a load where a removed lot goes. A lot that cannot run on that machine
    keeps its mode, and `choose_leaders` then refuses the move."""
    op, lot = state.ops[v], state.ops[v].next_lot
    while lot != v:
        mode = mode_on(shop, state, lot, op.machine)
        send(shop, state, lot, op.key, state.ops[lot].mode if mode == NO_MODE else mode)
        lot = state.ops[lot].next_lot


@helper
def seek_load(shop: Shop, state: State, v: int, low: int, high: int) -> bool:
    """Let a removed lot that is alone join the load with room whose key is nearest to its own,
    among those from `low` to `high`. Return whether there is one."""
    ops, op, lot = state.ops, state.ops[v], state.lots[v]
    at, stop = lot.first_kin, lot.stop_kin
    while stop - at > _MOST_LOOKED_AT // 2:
        middle = (at + stop) // 2
        at, stop = (middle, stop) if ops[state.kin[middle]].key < op.key else (at, middle)
    nearest, host, host_mode = NEVER, -1, NO_MODE
    for place in range(
        max(lot.first_kin, at - _MOST_LOOKED_AT), min(lot.stop_kin, stop + _MOST_LOOKED_AT)
    ):
        kin = state.kin[place]
        other = ops[kin]
        is_nearer = low <= other.key <= high and abs(other.key - op.key) < nearest
        # The lots of the load that `v` has left still name its leader.
        if is_nearer and other.leader != op.leader and other.start >= shop.earliest_start[v]:
            state.trial.estimates += 1
            mode = mode_on(shop, state, v, other.machine)
            if mode != NO_MODE and has_room_for(shop, v, mode, kin, volume_of(shop, state, kin)):
                nearest, host, host_mode = abs(other.key - op.key), kin, mode
    if host >= 0:
        join(shop, state, v, host_mode, host)
    return host >= 0


@helper
def run_alone(shop: Shop, state: State, v: int) -> None:
    """Give a removed lot that is alone the machine with the widest gap at its key."""
    ops, op = state.ops, state.ops[v]
    least, best = float(NEVER), op.mode
    for mode in range(shop.mode_at[v], shop.mode_at[v + 1]):
        machine = shop.mode_machine[mode]
        if machine < state.machines and stands_for_team(state, mode):
            span = int(shop.mode_ticks[mode] * state.dilation[machine])
            ahead, start = ops[edit.last_before(state, machine, op.key)], (op.key - span) // 2
            wait = max(0, ahead.end - start)
            push = max(0, start + wait + span - ops[ahead.next].start)
            loss = wait + 2 * push + span * (1 + uniform(state.random) / 2)
            if loss < least:
                least, best = loss, mode
    edit.assign(shop, state, v, best)


@helper
def find_place(shop: Shop, state: State, v: int, may_be_sooner: bool, may_be_later: bool) -> None:
    """Let a removed lot that is alone join a load within a random reach of its key, or else run
    alone."""
    op = state.ops[v]
    reach = int((op.end - op.start) * _MOST_REACH ** uniform(state.random))
    low, high = op.key - reach * may_be_sooner, op.key + reach * may_be_later
    if not seek_load(shop, state, v, low, high):
        run_alone(shop, state, v)


@helper
def rejoin_baseline(shop: Shop, state: State, v: int) -> None:
    """Let a lot that is alone, and goes back to its baseline, join a load that is there or goes
    there too."""
    op = state.ops[v]
    for place in range(state.lots[v].first_kin, state.lots[v].stop_kin if op.baseline >= 0 else 0):
        kin = state.kin[place]
        other = state.ops[kin]
        is_there = other.begin == op.baseline or (
            other.baseline == op.baseline and other.removed_in == state.trial.stamp
        )
        if is_there and kin != v and other.machine == op.machine:
            join(shop, state, v, op.mode, kin)
            return


@helper
def choose_leaders(shop: Shop, state: State) -> bool:
    """Choose the leader of each load that the move has removed. Return False if the lots of one of
    them cannot share it."""
    ops, stamp = state.ops, state.trial.stamp
    for index in range(state.trial.removed):
        old = state.removed[index]
        v = leader = old.op
        if state.lots[v].settled_in == stamp or v == old.next_lot == ops[v].next_lot:
            continue
        volume, lot = shop.mode_volume[ops[v].mode], ops[v].next_lot
        while lot != v:
            mode = ops[lot].mode
            if ops[lot].machine != ops[v].machine or not has_room_for(shop, lot, mode, v, volume):
                return False
            leader = lot if shop.mode_ticks[mode] > shop.mode_ticks[ops[leader].mode] else leader
            volume, lot = volume + shop.mode_volume[mode], ops[lot].next_lot
        while state.lots[lot].settled_in != stamp:
            op, state.lots[lot].settled_in = ops[lot], stamp
            op.leader, op.key, op.ticks = leader, ops[v].key, shop.mode_ticks[ops[leader].mode]
            lot = op.next_lot
    return True
