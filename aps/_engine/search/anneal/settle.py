"""A pass over the whole state, between runs of moves."""

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.marks import helper
from aps._engine.rules.calendars import end_at, last_to_end_by, open_time, start_at
from aps._engine.rules.changeovers import begin_before, changeover
from aps._engine.rules.cost import delay_from, delay_slope, makespan_cost, order_cost, same_day_from
from aps._engine.rules.precedence import end_to_pass_on, last_arrival, needed_by, passed_on
from aps._engine.search.anneal.state import State, earliest_begin, peak_term, set_floor


@helper
def _shift_left(shop: Shop, state: State) -> int:
    """Start everything as early as it can. Leaves the queue in topological order, and returns
    its length: operations of no length that wait on each other in a ring stay as they are."""
    ops, queue, size = state.ops, state.queue, len(shop.wait)
    count = 0
    for v in range(size):
        op = ops[v]
        op.unmet = shop.pred_at[v + 1] - shop.pred_at[v] + (1 if 0 <= op.prev < size else 0)
        op.latest = -1
        if op.closes >= 0 and shop.on_time[op.closes] > 0:
            op.hold = same_day_from(shop, op.closes, passed_on(shop, v, op.end))
        set_floor(shop, ops, v)
        if op.unmet == 0:
            queue[count] = v
            count += 1
    at = 0
    while at < count:
        v = queue[at]
        at += 1
        op = ops[v]
        begin = earliest_begin(shop, ops, v)
        op.start = start_at(shop, op.machine, begin)
        op.end = end_at(shop, op.machine, begin, op.ticks)
        for link in range(shop.succ_at[v] - 1, shop.succ_at[v + 1]):
            follower = op.next if link < shop.succ_at[v] else shop.succs[link]
            if 0 <= follower < size:
                ops[follower].unmet -= 1
                if ops[follower].unmet == 0:
                    queue[count] = follower
                    count += 1
    return count


@helper
def _keep_if_best(shop: Shop, state: State) -> None:
    ops, totals, size = state.ops, state.totals, len(shop.wait)
    cost, makespan = 0.0, 0
    for v in range(size):
        op = ops[v]
        cost += shop.option_cost[op.option]
        if op.closes >= 0:
            cost += order_cost(shop, shop.rates, op.closes, passed_on(shop, v, op.end))
            makespan = max(makespan, passed_on(shop, v, op.end))
    cost += makespan_cost(shop, shop.rates, makespan)
    totals.makespan = makespan
    if cost >= totals.best_cost:
        return
    totals.best_cost = cost
    for v in range(size):
        state.best.option[v], state.best.start[v] = ops[v].option, ops[v].start
        state.best.end[v] = ops[v].end
    for head in range(size, size + len(shop.ready) - 1):
        v, rank = ops[head].next, 0
        while v < size:
            state.best.rank[v] = rank = rank + 1
            v = ops[v].next


@helper
def _press(shop: Shop, state: State, count: int) -> None:
    """Let what a tick of each completion costs flow back along the arcs that are tight."""
    ops, totals, size = state.ops, state.totals, len(shop.wait)
    peak = 0.0
    for v in range(size):
        ops[v].pressure = 0.0
        if ops[v].closes >= 0:
            peak += peak_term(totals, state.tuning, passed_on(shop, v, ops[v].end))
    for at in range(count - 1, -1, -1):
        v = state.queue[at]
        op = ops[v]
        if op.closes >= 0:
            done = passed_on(shop, v, op.end)
            op.pressure += state.tuning.slope * peak_term(totals, state.tuning, done) / peak
            if done > delay_from(shop, shop.rates, op.closes):
                op.pressure += delay_slope(shop, op.closes)
        if op.pressure > 0:
            arrival, cause = last_arrival(shop, ops["end"], v, op.floor)
            if op.prev >= 0:
                before = ops[op.prev]
                if before.end + changeover(shop, op.machine, before.family, op.family) >= arrival:
                    cause = op.prev
            if 0 <= cause < size:
                ops[cause].pressure += op.pressure


@helper
def _spread(shop: Shop, state: State, count: int, share: float) -> None:
    """Find what is urgent, and move the rest this share of the way to its latest harmless start, so
    that free time lies between the operations, where a move can use it."""
    ops, totals, size = state.ops, state.totals, len(shop.wait)
    tuning = state.tuning
    last_free = totals.makespan - int(3 * tuning.softness) if tuning.slope > 0 else NEVER
    for at in range(count - 1, -1, -1):
        v = state.queue[at]
        op = ops[v]
        end = shop.latest_end[v]
        if op.closes >= 0:
            done = min(delay_from(shop, shop.rates, op.closes), last_free, 2 * totals.makespan)
            end = min(end, end_to_pass_on(shop, v, done))
        end = needed_by(shop, ops["latest"], v, end)
        begin = last_to_end_by(shop, op.machine, max(end, op.end), op.ticks)
        if 0 <= op.next < size:
            after = ops[op.next]
            next_start = max(after.latest, after.start)
            begin = min(begin, begin_before(shop, op.option, next_start, after.family))
        op.latest = start_at(shop, op.machine, begin)
    for at in range(count):
        v = state.queue[at]
        op = ops[v]
        spare = op.latest - op.start - state.params.nearly_critical * tuning.typical
        op.urgent = spare <= 0 and not op.pinned
        wanted = op.start + int(share * spare) if spare > 0 else op.start
        begin = max(open_time(shop, op.machine, wanted), earliest_begin(shop, ops, v))
        op.start = start_at(shop, op.machine, begin)
        op.end = end_at(shop, op.machine, begin, op.ticks)


@helper
def settle(shop: Shop, state: State, share: float) -> None:
    """Collect the slack that moves left, and note a new best."""
    ops, totals, size = state.ops, state.totals, len(shop.wait)
    count = _shift_left(shop, state)
    _keep_if_best(shop, state)
    _press(shop, state, count)
    _spread(shop, state, count, share)
    totals.peak = 0.0
    totals.since_settled = 0
    for v in range(size):
        op = ops[v]
        op.key = op.start + op.end
        if op.closes >= 0:
            totals.peak += peak_term(totals, state.tuning, passed_on(shop, v, op.end))
    slots = state.near.shape[1]
    totals.slot_ticks = 1 + 2 * totals.makespan // slots
    for machine in range(len(state.near)):
        v = size + machine
        for slot in range(slots):
            while ops[ops[v].next].key <= slot * totals.slot_ticks:
                v = ops[v].next
            state.near[machine, slot] = v
