"""Simulated annealing in sweeps, which tries a move for every operation in one retiming.

A sweep visits the operations in the order of time, and works out their heads as it goes. The heads
of the visited operations are then exact, and so are the tails of the others, which the last sweep
in the opposite direction has left. A move at the boundary between the two changes neither, so it is
evaluated in constant time, and it cannot close a cycle.

A move is judged by the longest path through the operations that it touches, whether or not that
path is critical. A large shop has a great many paths that are nearly critical, and this shortens
them all at once. The maximum of two paths is smoothed, so that the shorter one counts too.

`near` is the side whose lengths the sweep works out, and `far` is the opposite side.
"""

from aps._engine.arrays import Shop
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.precedence import last_arrival, passed_on
from aps._engine.search.random import below
from aps._engine.search.tabu.sweep_state import MOST_PASSED, Side, SweepState

_NO_PATH = -1e18


@inline
def longer(first: float, second: float, width: float) -> float:
    """Return the maximum of two lengths, smoothed by a parabola where they are within `width`."""
    overlap = max(0.0, width - abs(first - second))
    return max(first, second) + overlap * overlap * (0.25 / width)


@inline
def _accepts(state: SweepState, rise: float) -> bool:
    """Return whether the Metropolis rule accepts a rise in length."""
    noise: float = state.noise[below(state.random, len(state.noise))]
    return rise <= state.progress.temperature * noise


@inline
def _relink(near: Side, far: Side, v: int, before: int) -> None:
    """Remove an operation from its ring, and insert it behind the node `before`."""
    old_before, old_behind = near.nodes[v].before, far.nodes[v].before
    far.nodes[old_before].before, near.nodes[old_behind].before = old_behind, old_before
    behind = far.nodes[before].before
    near.nodes[v].before, far.nodes[v].before = before, behind
    far.nodes[before].before = near.nodes[behind].before = v


@inline
def _try_mode(shop: Shop, state: SweepState, near: Side, far: Side, v: int, width: float) -> None:
    """Try a random mode on another machine, behind the operations that have been visited there."""
    mode = shop.mode_at[v] + below(state.random, shop.mode_at[v + 1] - shop.mode_at[v] - 1)
    if mode >= state.mode[v]:
        mode += 1
    machine, old_machine = shop.mode_machine[mode], shop.mode_machine[state.mode[v]]
    if machine == old_machine or max(machine, old_machine) == len(shop.ready) - 1:
        return
    op, opposite, ticks = near.nodes[v], far.nodes[v], float(shop.mode_ticks[mode])
    before = state.latest[machine]
    old_head, old_tail = near.nodes[op.before].length, far.nodes[opposite.before].length
    head, tail = near.nodes[before].length, far.nodes[far.nodes[before].before].length
    old = longer(op.arrival, old_head, width) + longer(opposite.arrival, old_tail, width)
    new = longer(op.arrival, head, width) + longer(opposite.arrival, tail, width)
    old = longer(old + op.ticks, head + tail, width)
    new = longer(new + ticks, old_head + old_tail, width)
    if _accepts(state, new - old + state.progress.work_weight * (ticks - op.ticks)):
        _relink(near, far, v, before)
        state.mode[v], op.ticks, opposite.ticks = mode, ticks, ticks


@inline
def _try_passing(state: SweepState, near: Side, far: Side, v: int, width: float) -> None:
    """Try the best move of an operation past some of those before it on its machine. It passes only
    operations on which no visited job arc depends."""
    op, x = near.nodes[v], near.nodes[v].before
    if state.slot[x] < 0:
        return
    rest = far.nodes[v].arrival
    # The tails are those of `x` before and after the move. The paths that enter the passed
    # operations by job arcs are at most `old_entering` and `new_entering` long.
    new_tail = far.nodes[far.nodes[v].before].length
    old_tail = op.ticks + longer(rest, new_tail, width)
    old_entering, new_entering = op.arrival + old_tail, _NO_PATH
    least_rise, best_before = -_NO_PATH, x
    for _ in range(MOST_PASSED):
        passed = near.nodes[x]
        head = near.nodes[passed.before].length
        old_tail = passed.ticks + longer(far.nodes[x].arrival, old_tail, width)
        new_tail = passed.ticks + longer(far.nodes[x].arrival, new_tail, width)
        old_entering = longer(old_entering, passed.arrival + old_tail, width)
        new_entering = longer(new_entering, passed.arrival + new_tail, width)
        through = longer(op.arrival, head, width) + op.ticks + longer(rest, new_tail, width)
        rise = longer(new_entering, through, width) - longer(old_entering, head + old_tail, width)
        x = passed.before
        if rise < least_rise:
            least_rise, best_before = rise, x
        if op.arrival >= head or state.slot[x] < 0:
            break
    if _accepts(state, least_rise):
        _relink(near, far, v, best_before)


@inline
def _sort_for_return(state: SweepState, near: Side, count: int, longest: float) -> None:
    """Set `order` to the operations by falling length, with a counting sort of the first `count`
    entries of `visited`. Ties come in reverse, so the order is topological for the far side."""
    buckets, size = state.buckets, len(state.order)
    scale = size / (longest + 1)
    for bucket in range(size + 1):
        buckets[bucket] = 0
    for v in range(size):
        buckets[int(near.nodes[v].length * scale)] += 1
    for bucket in range(size - 1, -1, -1):
        buckets[bucket] += buckets[bucket + 1]
    for slot in range(count):
        v = state.visited[slot]
        if v >= 0:
            bucket = int(near.nodes[v].length * scale)
            buckets[bucket] -= 1
            state.order[buckets[bucket]] = v


@helper
def _sweep(shop: Shop, state: SweepState, near: Side, far: Side, may_move: bool) -> None:
    """Visit every operation once, work out its length, and try to move it if `may_move` is set."""
    size, width, count, longest = len(state.order), state.progress.width, 0, 0.0
    for machine in range(len(state.latest)):
        state.latest[machine] = size + machine
    for v in state.order:
        arrival = _NO_PATH
        for link in range(near.link_at[v], near.link_at[v + 1]):
            x = near.links[link]
            length = near.nodes[x].length + near.lags[link]
            arrival = length if arrival == _NO_PATH else longer(arrival, length, width)
            state.slot[x] = -1
        near.nodes[v].arrival = max(arrival, near.least_arrival[v])
        if may_move and shop.mode_at[v + 1] - shop.mode_at[v] > 1:
            _try_mode(shop, state, near, far, v, width)
        unvisited = far.nodes[v].before
        if may_move:
            _try_passing(state, near, far, v, width)
        x, length = v, near.nodes[near.nodes[v].before].length
        while True:  # The loop times `v`, and then each operation that it has passed.
            op = near.nodes[x]
            op.length = length = longer(op.arrival, length, width) + op.ticks
            state.visited[count], state.slot[x] = x, count
            count += 1
            if far.nodes[x].before == unvisited:
                break
            x = far.nodes[x].before
            state.visited[state.slot[x]] = -1
        state.latest[shop.mode_machine[state.mode[v]]] = x
        longest = max(longest, length)
    _sort_for_return(state, near, count, longest)


@inline
def _record_if_best(shop: Shop, state: SweepState) -> None:
    """Time the schedule exactly, and keep it if it is the best of the run."""
    end, makespan = state.end, 0
    for v in state.order:
        arrival, _ = last_arrival(shop, end, v, shop.earliest_start[v])
        end[v] = max(arrival, end[state.forwards.nodes[v].before]) + shop.mode_ticks[state.mode[v]]
        makespan = max(makespan, passed_on(shop, v, end[v]))
    if makespan <= state.progress.best:
        state.progress.best = makespan
        for v in range(len(state.order)):
            state.best_mode[v], state.best_end[v] = state.mode[v], end[v]


@kernel
def sweep(shop: Shop, state: SweepState, rounds: int, may_move: bool) -> None:
    """Sweep so many times forwards and backwards, and record the result if it is the run's best. A
    run must begin with a round in which nothing may move, which works out the lengths."""
    for _ in range(rounds):
        _sweep(shop, state, state.forwards, state.backwards, may_move)
        _sweep(shop, state, state.backwards, state.forwards, may_move)
    _record_if_best(shop, state)
