"""Each order's cheapest times and machines at given prices, by dynamic programming.

An operation is placed by its *reach*: its end plus the least time from there to the order's
completion. Reach never falls along a link, so rounding it to cells loses almost nothing of the
precedence. An operation that feeds several keeps only its link to the longest path.
"""

import math

import numpy as np

from aps._engine.arrays import NEVER, Floats, Shop
from aps._engine.bounds.congestion import occupy
from aps._engine.bounds.market_tables import Market, Prices, Task
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import end_at, last_to_end_by, open_time, start_at
from aps._engine.rules.cost import delay_from, delay_slope, earliness_cost, lateness_cost

_SPARE_WORTH = 1.3  # how far past its last choice an order looks, as prices move


@inline
def _period(prices: Prices, machine: int, open_ticks: int) -> float:
    return float((open_ticks - prices.origin[machine]) * prices.periods_a_tick[machine])


@inline
def _premium_until(table: Floats, at: float) -> float:
    period = min(np.uint64(at), np.uint64(len(table) - 1))
    return float(table[period, 0] + (at - period) * table[period, 1])


@inline
def _premium(table: Floats, at: float, lead: float, length: float) -> float:
    """Of work that begins `at` so many periods, from its machine's table."""
    return _premium_until(table, at + length) - _premium_until(table, max(0.0, at - lead))


@inline
def _least_premium(table: Floats, low: float, high: float, lead: float, length: float) -> float:
    """Of work that begins between these: at one of them, or where it meets a period's edge."""
    least = min(_premium(table, low, lead, length), _premium(table, high, lead, length))
    for reach in (-lead, length):
        for edge in range(int(max(0.0, low + reach)) + 1, int(min(high + reach + 1, len(table)))):
            least = min(least, _premium(table, edge - reach, lead, length))
    return least


@inline
def _base_cost(shop: Shop, prices: Prices, mode: int) -> float:
    price = prices.base[shop.mode_machine[mode]]
    return float(shop.mode_cost[mode] + price * shop.mode_ticks[mode])


@inline
def _inputs_cell(task: Task, start: int, first: int, width: int) -> int:
    """The last cell in which an input can lie, for the operation to have this start."""
    return max(0, (start + task.shortest + task.tail - first + width - 1) // width)


@inline
def _add_risk(
    shop: Shop, prices: Prices, market: Market, op: int, first: int, width: int, cells: int
) -> None:
    """What a random delay would cost, which fades with the slack. The last operation bears it;
    if that has to wait for its day anyway, its inputs do."""
    order, queueing = shop.order_of[op], prices.terms.queueing
    final, own = shop.order_at[order + 1] - 1, market.own[op - shop.order_at[order]]
    if final == (market.tasks[op].parent if shop.on_time[order] > 0 else op):
        bearers = 1 if op == final else shop.pred_at[final + 1] - shop.pred_at[final]
        risk, fade = delay_slope(shop, order) * queueing / bearers, math.exp(-width / queueing)
        free = delay_from(shop, shop.rates, order)
        for cell in range(cells, -1, -1):
            risk *= fade if first + cell * width < free else 1.0
            own[cell] += risk


@inline
def _price_operation(
    shop: Shop,
    prices: Prices,
    market: Market,
    op: int,
    first: int,
    width: int,
    cells: int,
    is_bound: bool,
) -> float:
    """Cell c holds the reaches up to `first + c * width`, and one more cell all that are later.
    Returns the operation's cost without any premium."""
    task, row = market.tasks[op], op - shop.order_at[shop.order_of[op]]
    own, inputs, picked = market.own[row], market.inputs[row], market.picked[row]
    for cell in range(cells + 1):
        own[cell] = np.inf
    floor, has_inputs = np.inf, shop.pred_at[op + 1] > shop.pred_at[op]
    for mode in range(shop.mode_at[op], shop.mode_at[op + 1]):
        machine, cost = shop.mode_machine[mode], _base_cost(shop, prices, mode)
        if cost < floor:
            floor, picked[cells] = cost, mode
        soonest = open_time(shop, machine, max(task.earliest, shop.ready[machine]))
        # Read once: the compiler cannot know that the loop leaves these alone.
        ticks, tail, latest_end = shop.mode_ticks[mode], task.tail, shop.latest_end[op]
        origin, scale = prices.origin[machine], prices.periods_a_tick[machine]
        table = prices.premium[machine]
        lead, length = prices.lead[mode] * scale, ticks * scale
        is_open = shop.calendar_at[machine] < 0 and latest_end >= NEVER
        behind = (ticks - task.shortest) // width
        for cell in range(_inputs_cell(task, task.earliest, first, width), cells):
            begin = last_to_end_by(
                shop, machine, min(first + cell * width - tail, latest_end), ticks
            )
            if begin >= soonest:
                before = max(0, cell - behind)
                if not is_open and has_inputs:
                    before = _inputs_cell(task, start_at(shop, machine, begin), first, width)
                offer, at = cost + inputs[before], (begin - origin) * scale
                if is_bound:
                    offer += _least_premium(table, (soonest - origin) * scale, at, lead, length)
                else:
                    offer += _premium(table, at, lead, length)
                least, chosen = own[cell], picked[cell]
                own[cell], picked[cell] = min(offer, least), mode if offer < least else chosen
                soonest = begin + 1
    if first + (cells - 1) * width - task.tail < shop.latest_end[op]:
        own[cells] = floor + inputs[cells]
    if prices.terms.queueing > 0:
        _add_risk(shop, prices, market, op, first, width, cells)
    if task.parent >= 0:
        into, least = market.inputs[row + task.parent - op], np.inf
        for cell in range(cells + 1):
            least = min(least, own[cell])
            into[cell] += least
    return floor


@helper
def _book(
    shop: Shop, prices: Prices, market: Market, order: int, first: int, width: int, cells: int
) -> None:
    """From the last operation's cell back: each takes the latest of its cheapest."""
    begins, final = shop.order_at[order], shop.order_at[order + 1] - 1
    for op in range(final, begins - 1, -1):
        task, own = market.tasks[op], market.own[op - begins]
        chosen = task.cell
        if op != final:
            chosen = market.tasks[task.parent].cell
            for cell in range(chosen, -1, -1):
                chosen = cell if own[cell] < own[chosen] else chosen
        mode = market.picked[op - begins, chosen]
        machine, ticks = shop.mode_machine[mode], shop.mode_ticks[mode]
        market.work[machine] += ticks
        task.mode, task.since, task.until = mode, 0.0, 0.0
        task.cell, task.end = chosen, first + chosen * width - task.tail
        if chosen < cells and own[chosen] < np.inf:
            begin = last_to_end_by(shop, machine, min(int(task.end), shop.latest_end[op]), ticks)
            task.cell = _inputs_cell(task, start_at(shop, machine, begin), first, width)
            task.end = end_at(shop, machine, begin, ticks)
            task.since = max(0.0, _period(prices, machine, begin - prices.lead[mode]))
            task.until = min(_period(prices, machine, begin + ticks), market.demand.shape[1])


@kernel
def buy(
    shop: Shop, prices: Prices, market: Market, width: int, horizon: int, by: int, is_bound: bool
) -> None:
    """Add what each order pays to `market.paid`, and book its choice of a completion `by` then.

    With `is_bound`, a cell costs the least that any time in it does. Otherwise it costs what its
    last time does, which is quicker and has an exact gradient.
    """
    for order in range(len(shop.due)):
        begins, final = shop.order_at[order], shop.order_at[order + 1] - 1
        if not is_bound:
            occupy(shop, prices, market, order, -1.0)
        first, free, slope = NEVER, delay_from(shop, shop.rates, order), delay_slope(shop, order)
        for op in range(begins, final + 1):
            task = market.tasks[op]
            first = min(first, task.earliest + task.shortest + task.tail)
        first += (free - first) % width
        last = horizon
        if slope > 0:
            last = int(min(horizon, free + shop.day + _SPARE_WORTH * market.worth[order] / slope))
        cells = min(max(0, last - first) // width + 2, market.own.shape[1] - 1)
        for row in range(final + 1 - begins):
            for cell in range(cells + 1):
                market.inputs[row, cell] = 0.0
        floor = 0.0
        for op in range(begins, final + 1):
            floor += _price_operation(shop, prices, market, op, first, width, cells, is_bound)
        least, stretch, picked = np.inf, 0, np.inf
        for cell in range(cells + 1):
            latest = first + cell * width if cell < cells else NEVER
            soonest = first + (cell - 1) * width + 1
            while stretch < len(market.edges) and market.edges[stretch] < soonest:
                market.paid[stretch] += least
                stretch += 1
            delayed = soonest if is_bound or cell == cells else latest
            cost = market.own[final - begins, cell] + earliness_cost(
                shop, shop.rates, order, latest
            )
            cost += lateness_cost(shop, shop.rates, order, max(0, delayed))
            if cost < least:
                least = cost
                if soonest <= by or picked == np.inf:
                    picked, market.tasks[final].cell = cost, cell
        for later in range(stretch, len(market.paid)):
            market.paid[later] += least
        if not is_bound:
            market.worth[order] = max(picked - floor, 0.9 * market.worth[order])
            _book(shop, prices, market, order, first, width, cells)
            occupy(shop, prices, market, order, 1.0)
