"""What the orders have booked, and prices that answer each booking at once."""

from aps._engine.arrays import Shop
from aps._engine.bounds.market_tables import Market, Prices
from aps._engine.compiling.marks import helper


@helper
def _reprice(prices: Prices, market: Market, machine: int) -> None:
    """The posted premium, and more or less by the excess of demand around each period."""
    demand, table, terms = market.demand[machine], prices.premium[machine], prices.terms
    decay, supply, ahead, behind, total = terms.decay, terms.supply, 0.0, 0.0, 0.0
    weight = prices.stiffness[machine] * (1 - decay) / (1 + decay)
    for period in range(len(demand) - 1, -1, -1):
        table[period, 1] = ahead
        ahead = decay * (ahead + demand[period] - supply)
    for period in range(len(demand)):
        behind = decay * behind + demand[period] - supply
        price = max(0.0, prices.posted[machine, period] + weight * (behind + table[period, 1]))
        total += price
        table[period, 1], table[period + 1, 0] = price, total


@helper
def occupy(shop: Shop, prices: Prices, market: Market, order: int, sign: float) -> None:
    """Add the order's booking to the demand, or with a `sign` of -1 take it away."""
    for op in range(shop.order_at[order], shop.order_at[order + 1]):
        task = market.tasks[op]
        machine, since, until = shop.mode_machine[task.mode], task.since, task.until
        for period in range(int(since), min(int(until) + 1, market.demand.shape[1])):
            market.demand[machine, period] += sign * (min(until, period + 1) - max(since, period))
        if prices.stiffness[machine] > 0:
            _reprice(prices, market, machine)
