"""The compiled sweeps for machines and people.

At a sweep's position, the paths to the visited operations and from the others are both exact. A
move lifts the next operation out, visits a few more, and sets it down in any mode. That cannot
close a cycle, and it changes the operation's place with its machine and with its people at once.
The move is judged by the longest paths through the servers that it touches, whether or not they are
critical.

`near` is the side whose lengths the sweep works out, and `far` is the opposite side.
"""

from aps._engine.arrays import Shop
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.precedence import last_arrival, passed_on
from aps._engine.search.random import below, uniform
from aps._engine.search.staffing.state import Side, StaffState
from aps._engine.search.tabu.sweeps import longer

_NO_PATH = -1e18
_SAMPLES = 4  # A move compares so many random modes, of which the faster ones are more likely.


@inline
def _arrive(near: Side, v: int, width: float) -> None:
    arrival = _NO_PATH
    for link in range(near.link_at[v], near.link_at[v + 1]):
        arrival = longer(arrival, near.lengths[near.links[link]] + near.lags[link], width)
    near.arrivals[v] = max(arrival, near.least_arrivals[v])


@inline
def _pass_far(state: StaffState, far: Side, v: int) -> None:
    """Take an operation, in its present mode, out of the paths that lie beyond the sweep."""
    for slot in range(state.servers.shape[1]):
        far.reached[state.servers[state.mode[v], slot]] = far.ahead[v, slot]


@inline
def _visit(shop: Shop, state: StaffState, near: Side, v: int, width: float) -> None:
    """Work out an operation's length, and make it the last that its servers have reached."""
    mode, head = state.mode[v], 0.0
    for slot in range(state.servers.shape[1]):
        near.ahead[v, slot] = near.reached[state.servers[mode, slot]]
        head = max(head, near.ahead[v, slot])
    near.lengths[v] = length = longer(near.arrivals[v], head, width) + shop.mode_ticks[mode]
    for slot in range(state.servers.shape[1]):
        near.reached[state.servers[mode, slot]] = length
    near.reached[-1] = 0.0


@inline
def _paths(
    shop: Shop, state: StaffState, near: Side, far: Side, v: int, mode: int
) -> tuple[float, float]:
    """Return the longest path through an operation if it is set down here in a mode, and the
    longest path along that mode's servers if it is not."""
    head, tail, without, width = 0.0, 0.0, 0.0, state.progress.width
    for slot in range(state.servers.shape[1]):
        server = state.servers[mode, slot]
        head, tail = max(head, near.reached[server]), max(tail, far.reached[server])
        without = max(without, near.reached[server] + far.reached[server])
    around = longer(near.arrivals[v], head, width) + longer(far.arrivals[v], tail, width)
    return around + shop.mode_ticks[mode], without


@inline
def _follows(near: Side, u: int, v: int) -> bool:
    """Return whether a job arc leads from `v` to `u`."""
    follows = False
    for link in range(near.link_at[u], near.link_at[u + 1]):
        follows |= near.links[link] == v
    return follows


@inline
def _noise(state: StaffState) -> float:
    return float(state.progress.temperature * state.noise[below(state.random, len(state.noise))])


@inline
def _move(shop: Shop, state: StaffState, near: Side, far: Side, at: int) -> int:
    """Try to move the operation at a position of the list. Return how many others it has passed,
    which are then visited."""
    progress, order, width, v = state.progress, state.order, state.progress.width, state.order[at]
    old_mode = best_mode = state.mode[v]
    old, left = _paths(shop, state, near, far, v, old_mode)
    wanted = int(uniform(state.random) ** 2 * (progress.reach + 1))
    passed, has_met = 0, False
    while passed < wanted and at + passed + 1 < len(order):
        u = order[at + passed + 1]
        if _follows(near, u, v):
            break
        for slot in range(state.servers.shape[1]):
            server = state.servers[state.mode[u], slot]
            state.saved[passed, slot] = far.reached[server]
            for own in range(state.servers.shape[1]):
                has_met |= server == state.servers[old_mode, own]
        _arrive(near, u, width)
        _pass_far(state, far, u)
        _visit(shop, state, near, u, width)
        passed += 1
    least, count = _noise(state), shop.mode_at[v + 1] - shop.mode_at[v]
    is_accepted = False
    for sample in range(min(count, _SAMPLES) + 1):
        mode = state.by_ticks[shop.mode_at[v] + int(uniform(state.random) ** 2 * count)]
        mode = mode if sample else old_mode
        if mode != old_mode or (has_met and not sample):
            new, joined = _paths(shop, state, near, far, v, mode)
            rise = new - old
            if mode != old_mode:
                rise = longer(new, left, width) - longer(old, joined, width)
            rise += progress.work_weight * (shop.mode_ticks[mode] - shop.mode_ticks[old_mode])
            if rise < least:
                least, best_mode, is_accepted = rise, mode, True
    if is_accepted:
        for step in range(at, at + passed):
            order[step] = order[step + 1]
        order[at + passed], state.mode[v] = v, best_mode
        return passed
    for step in range(passed - 1, -1, -1):
        u = order[at + step + 1]
        for slot in range(state.servers.shape[1]):
            server = state.servers[state.mode[u], slot]
            near.reached[server], far.reached[server] = near.ahead[u, slot], state.saved[step, slot]
    return 0


@inline
def _sort_for_return(state: StaffState, near: Side) -> None:
    """Sort the list by falling length, with a counting sort. Ties come in reverse, so the order is
    topological for the far side."""
    buckets, size, longest = state.buckets, len(state.order), 0.0
    for v in range(size):
        longest, buckets[v], state.sorted[v] = max(longest, near.lengths[v]), 0, state.order[v]
    scale, buckets[size] = size / (longest + 1), 0
    for v in range(size):
        buckets[int(near.lengths[v] * scale)] += 1
    for bucket in range(size - 1, -1, -1):
        buckets[bucket] += buckets[bucket + 1]
    for v in state.sorted:
        bucket = int(near.lengths[v] * scale)
        buckets[bucket] -= 1
        state.order[buckets[bucket]] = v


@helper
def _sweep(shop: Shop, state: StaffState, near: Side, far: Side, may_move: bool) -> None:
    """Visit every operation once, and try to move it if `may_move` is set."""
    width, at = state.progress.width, 0
    for server in range(len(near.reached)):
        near.reached[server] = near.first_reached[server]
    while at < len(state.order):
        v = state.order[at]
        _arrive(near, v, width)
        _pass_far(state, far, v)
        at += 1 + (_move(shop, state, near, far, at) if may_move else 0)
        _visit(shop, state, near, v, width)
    _sort_for_return(state, near)


@inline
def _record_if_best(shop: Shop, state: StaffState) -> None:
    """Time the schedule exactly, and keep it if it is the best of the run."""
    end, free, makespan = state.end, state.free, 0
    for server in range(len(free)):
        free[server] = int(state.forwards.first_reached[server])
    for v in state.order:
        start, _ = last_arrival(shop, end, v, shop.earliest_start[v])
        for slot in range(state.servers.shape[1]):
            start = max(start, free[state.servers[state.mode[v], slot]])
        end[v] = start + shop.mode_ticks[state.mode[v]]
        for slot in range(state.servers.shape[1]):
            free[state.servers[state.mode[v], slot]] = end[v]
        free[-1], makespan = 0, max(makespan, passed_on(shop, v, end[v]))
        if makespan > state.progress.best:
            return
    state.progress.best = makespan
    for v in range(len(end)):
        state.best_mode[v], state.best_end[v] = state.mode[v], end[v]
        state.best_order[v] = state.order[v]


@kernel
def sweep_staff(shop: Shop, state: StaffState, rounds: int, may_move: bool) -> None:
    """Sweep so many times forwards and backwards, and record the run's best schedule. A run must
    begin with a round in which nothing may move, which works out the lengths."""
    for _ in range(rounds):
        _sweep(shop, state, state.forwards, state.backwards, may_move)
        _sweep(shop, state, state.backwards, state.forwards, may_move)
        _record_if_best(shop, state)
