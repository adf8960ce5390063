"""The Lagrangian subproblem: one order's cheapest times and modes under given multipliers.

Dynamic programming solves it over the tree of the order's operations. To make that a tree, an
operation that feeds several others keeps only its link to the longest path. Links between
orders are dropped, and a shared lot instead pays the orders that wait for it (`waiters.py`). A lot
on a batch machine books only its share of the machine, for its own length up to its load's end.

An operation's state is its *projected completion*: its end plus the least time from there to the
order's completion. The projected completion never falls along a link, so rounding it to cells loses
almost nothing of the precedence. Cell c contains the projected completions up to the tick
`first + c * width`, and one more cell, numbered `cells`, contains all the later ones.
"""

import math

import numpy as np

from aps._engine.arrays import NEVER, Floats, Shop
from aps._engine.bounds.penalty import add_load
from aps._engine.bounds.subproblem_tables import Dual, Primal, RelaxedOp, Waiter
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import end_at, last_to_end_by, open_time, start_at
from aps._engine.rules.cost import delay_from, delay_slope, earliness_cost, lateness_cost

# An order looks only at delays that cost up to this multiple of its `extra_cost`. The margin allows
# for multipliers that have risen since the last pass.
_SEARCH_MARGIN = 1.3


@inline
def _period(dual: Dual, machine: int, open_ticks: int) -> float:
    """Return an open time of a machine in periods, with their fraction."""
    return float((open_ticks - dual.origin[machine]) * dual.periods_a_tick[machine])


@inline
def _cost_until(table: Floats, at: float) -> float:
    """Return the cost of a machine's first `at` periods. `table` is its row of `cumulative`."""
    period = min(np.uint64(at), np.uint64(len(table) - 1))
    return float(table[period, 0] + (at - period) * table[period, 1])


@inline
def _period_cost(table: Floats, at: float, lead: float, length: float) -> float:
    """Return the cost of the periods that work occupies if it begins at `at`, including the `lead`
    that it books beforehand. `at`, `lead` and `length` count periods."""
    return _cost_until(table, at + length) - _cost_until(table, max(0.0, at - lead))


@inline
def _least_period_cost(table: Floats, low: float, high: float, lead: float, length: float) -> float:
    """Return the least cost of work that begins between `low` and `high`. The cost is piecewise
    linear, so it is least at one of those two, or where the work meets the edge of a period."""
    least = min(_period_cost(table, low, lead, length), _period_cost(table, high, lead, length))
    for offset in (-lead, length):
        for edge in range(int(max(0.0, low + offset)) + 1, int(min(high + offset + 1, len(table)))):
            least = min(least, _period_cost(table, edge - offset, lead, length))
    return least


@inline
def _mode_cost(shop: Shop, dual: Dual, mode: int) -> float:
    """Return the part of a mode's cost that does not depend on the time. A lot pays for its share
    of a load, but a negative cost is lowest if it has the load to itself."""
    multiplier = dual.by_machine[shop.mode_machine[mode]]
    cost = shop.mode_cost[mode] + multiplier * shop.mode_ticks[mode]
    return float(min(cost, cost * dual.share[mode]))


@inline
def _inputs_cell(relaxed: RelaxedOp, start: int, first: int, width: int) -> int:
    """Return the last cell in which an input can lie if the operation is to have this start."""
    return max(0, (start + relaxed.shortest + relaxed.tail - first + width - 1) // width)


@inline
def _add_delay_risk(
    shop: Shop, dual: Dual, primal: Primal, op: int, first: int, width: int, cells: int
) -> None:
    """Add the expected cost of a random delay in queues, which fades as the slack grows. The risk
    includes the price of a late order, unless the order is late anyway.

    The order's last operation bears the cost. If earliness costs, that operation has to wait for
    its day anyway, so its inputs share the cost instead.
    """
    order, queueing = shop.order_of[op], dual.terms.queueing
    final, cost_in = shop.order_at[order + 1] - 1, primal.cost_in[op - shop.order_at[order]]
    if final == (primal.ops[op].parent if shop.on_time[order] > 0 else op):
        sharers = 1 if op == final else shop.pred_at[final + 1] - shop.pred_at[final]
        risk, fade = delay_slope(shop, order) * queueing / sharers, math.exp(-width / queueing)
        due, once = delay_from(shop, shop.rates, order), shop.rates.late[order] / sharers
        for cell in range(cells, -1, -1):
            if first + cell * width <= due < first + (cell + 1) * width:
                risk += once
            risk *= fade if first + cell * width < due else 1.0
            cost_in[cell] += risk


@inline
def _add_waiting_cost(
    shop: Shop, waiter: Waiter, cost_in: Floats, end: int, width: int, cells: int, is_bound: bool
) -> None:
    """Add what a waiting order charges an operation in each cell. In cell 0, the operation ends by
    the tick `end`."""
    order, free_until = waiter.order, waiter.free_until
    free = lateness_cost(shop, shop.rates, order, free_until)
    for cell in range(cells, -1, -1):
        done = end + cell * width + waiter.lag - (width - 1 if is_bound or cell == cells else 0)
        if done <= free_until:
            break
        cost_in[cell] += waiter.share * (lateness_cost(shop, shop.rates, order, done) - free)


@inline
def _fill_row(
    shop: Shop,
    dual: Dual,
    primal: Primal,
    op: int,
    first: int,
    width: int,
    cells: int,
    is_bound: bool,
) -> float:
    """Find an operation's least cost in each cell, and add it to its parent's cost of inputs.
    Return the `_mode_cost` of its cheapest mode."""
    relaxed, row = primal.ops[op], op - shop.order_at[shop.order_of[op]]
    cost_in, inputs, best_mode = primal.cost_in[row], primal.inputs_by[row], primal.best_mode[row]
    for cell in range(cells + 1):
        cost_in[cell] = np.inf
    cheapest, has_inputs = np.inf, shop.pred_at[op + 1] > shop.pred_at[op]
    for mode in range(shop.mode_at[op], shop.mode_at[op + 1]):
        if dual.is_repeat[mode]:
            continue
        machine, cost = shop.mode_machine[mode], _mode_cost(shop, dual, mode)
        if cost < cheapest:
            cheapest, best_mode[cells] = cost, mode
        soonest = open_time(shop, machine, max(relaxed.earliest, shop.ready[machine]))
        # These are read once, because the compiler cannot know that the loop leaves them alone.
        ticks, tail, latest_end = shop.mode_ticks[mode], relaxed.tail, shop.latest_end[op]
        origin, scale = dual.origin[machine], dual.periods_a_tick[machine]
        table, share = dual.cumulative[machine], dual.share[mode]
        lead, length = dual.lead[mode] * scale, ticks * scale
        is_unrestricted = shop.calendar_at[machine] < 0 and latest_end >= NEVER
        extra_cells = (ticks - relaxed.shortest) // width
        for cell in range(_inputs_cell(relaxed, relaxed.earliest, first, width), cells):
            end = min(first + cell * width - tail, latest_end)
            begin = last_to_end_by(shop, machine, end, ticks)
            if begin >= soonest:
                before = max(0, cell - extra_cells)
                if not is_unrestricted and has_inputs:
                    before = _inputs_cell(relaxed, start_at(shop, machine, begin), first, width)
                total, at = cost + inputs[before], (begin - origin) * scale
                if is_bound:
                    low = (soonest - origin) * scale
                    total += share * _least_period_cost(table, low, at, lead, length)
                else:
                    total += share * _period_cost(table, at, lead, length)
                least, mode_before = cost_in[cell], best_mode[cell]
                cost_in[cell] = min(total, least)
                best_mode[cell] = mode if total < least else mode_before
                soonest = begin + 1
    if first + (cells - 1) * width - relaxed.tail < shop.latest_end[op]:
        cost_in[cells] = cheapest + inputs[cells]
    if dual.terms.queueing > 0:
        _add_delay_risk(shop, dual, primal, op, first, width, cells)
    for index in range(relaxed.first_waiter, relaxed.stop_waiter):
        waiter = primal.waiters[index]
        _add_waiting_cost(shop, waiter, cost_in, first - relaxed.tail, width, cells, is_bound)
    if relaxed.parent >= 0:
        parent_inputs, least = primal.inputs_by[row + relaxed.parent - op], np.inf
        for cell in range(cells + 1):
            least = min(least, cost_in[cell])
            parent_inputs[cell] += least
    return cheapest


@helper
def _book(
    shop: Shop, dual: Dual, primal: Primal, order: int, first: int, width: int, cells: int
) -> None:
    """Trace the solution back from the last operation's cell, and record each operation's booking.
    Of its cheapest cells, an operation takes the latest."""
    first_op, final = shop.order_at[order], shop.order_at[order + 1] - 1
    for op in range(final, first_op - 1, -1):
        relaxed, cost_in = primal.ops[op], primal.cost_in[op - first_op]
        chosen = relaxed.cell
        if op != final:
            chosen = primal.ops[relaxed.parent].cell
            for cell in range(chosen, -1, -1):
                chosen = cell if cost_in[cell] < cost_in[chosen] else chosen
        mode = primal.best_mode[op - first_op, chosen]
        machine, ticks = shop.mode_machine[mode], shop.mode_ticks[mode]
        primal.work[machine] += ticks * (
            dual.share[mode] if _mode_cost(shop, dual, mode) >= 0 else 1
        )
        relaxed.mode, relaxed.since, relaxed.until = mode, 0.0, 0.0
        relaxed.cell, relaxed.end = chosen, first + chosen * width - relaxed.tail
        if chosen < cells and cost_in[chosen] < np.inf:
            begin = last_to_end_by(shop, machine, min(int(relaxed.end), shop.latest_end[op]), ticks)
            relaxed.cell = _inputs_cell(relaxed, start_at(shop, machine, begin), first, width)
            relaxed.end = end_at(shop, machine, begin, ticks)
            relaxed.since = max(0.0, _period(dual, machine, begin - dual.lead[mode]))
            relaxed.until = min(_period(dual, machine, begin + ticks), primal.load.shape[1])


@kernel
def solve_orders(
    shop: Shop, dual: Dual, primal: Primal, width: int, horizon: int, end_by: int, is_bound: bool
) -> None:
    """Make one pass: solve each order's subproblem, and add its cost to `primal.range_cost`.

    With `is_bound`, a cell costs the least that any time in it does, and nothing is booked.
    Otherwise a cell costs what its last time does, which is quicker and has an exact gradient. Each
    order then replaces its booking by the cheapest one that completes by `end_by`.
    """
    for order in range(len(shop.due)):
        first_op, final = shop.order_at[order], shop.order_at[order + 1] - 1
        if not is_bound:
            add_load(shop, dual, primal, order, -1.0)
        first, due, share = NEVER, delay_from(shop, shop.rates, order), primal.own_share[order]
        slope = share * delay_slope(shop, order)
        for op in range(first_op, final + 1):
            relaxed = primal.ops[op]
            first = min(first, relaxed.earliest + relaxed.shortest + relaxed.tail)
        first += (due - first) % width
        last = horizon
        if slope > 0:
            longest_delay = _SEARCH_MARGIN * primal.extra_cost[order] / slope
            last = int(min(horizon, due + shop.day + longest_delay))
        cells = min(max(0, last - first) // width + 2, primal.cost_in.shape[1] - 1)
        for row in range(final + 1 - first_op):
            for cell in range(cells + 1):
                primal.inputs_by[row, cell] = 0.0
        cheapest = 0.0
        for op in range(first_op, final + 1):
            cheapest += _fill_row(shop, dual, primal, op, first, width, cells, is_bound)
        least, at_range, chosen_cost = np.inf, 0, np.inf
        for cell in range(cells + 1):
            latest = first + cell * width if cell < cells else NEVER
            soonest = first + (cell - 1) * width + 1
            while at_range < len(primal.edges) and primal.edges[at_range] < soonest:
                primal.range_cost[at_range] += least
                at_range += 1
            delayed = soonest if is_bound or cell == cells else latest
            cost = primal.cost_in[final - first_op, cell]
            cost += earliness_cost(shop, shop.rates, order, latest)
            cost += share * lateness_cost(shop, shop.rates, order, max(0, delayed))
            if cost < least:
                least = cost
                if soonest <= end_by or chosen_cost == np.inf:
                    chosen_cost, primal.ops[final].cell = cost, cell
        for later in range(at_range, len(primal.range_cost)):
            primal.range_cost[later] += least
        if not is_bound:
            primal.extra_cost[order] = max(chosen_cost - cheapest, 0.9 * primal.extra_cost[order])
            _book(shop, dual, primal, order, first, width, cells)
            add_load(shop, dual, primal, order, 1.0)
