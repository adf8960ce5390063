"""What stands in for the links between orders, which the relaxation drops.

A shared lot is in the subproblem of the first order that needs it. Every other order that needs it
is a *waiter*, and charges the lot for ending late. The lot then competes for the machines with the
weight of all its orders, and is not given up along with the first.

- **For a bound,** a waiter completes no sooner than any of its lots ends, plus the shortest path
  from there. Its lateness cost is thus at least any weighted mean of the costs that follow from its
  own subproblem and from each of its lots. The weights are its *shares*, which the ascent improves.
- **In a negotiation,** a waiter books its times as if its lots were there, and charges each lot in
  full for the time by which it misses the booking.
"""

import numpy as np

from aps._engine.arrays import ALL, NEVER, Floats, Ints, floats, ints
from aps._engine.bounds.subproblem_tables import Primal, Waiter
from aps._engine.compiling.records import records
from aps._engine.instance.instance import Instance
from aps._engine.rules.cost import delay_from, delay_slope, lateness_cost
from aps._engine.rules.precedence import completions, crosses_orders, link_targets, passed_on

_FIRST_OWN_SHARE = 0.8  # An order that needs machines itself begins with this share of its cost.
_SHARE_STEP = 1.0  # The logarithms of the shares take steps of this multiple of the ascent's.


class Waiters:
    """Sets the terms in `table`, which has an entry for each operation and each other order that
    directly waits for it."""

    def __init__(self, instance: Instance, primal: Primal) -> None:
        shop, self._instance, self._ops = instance.shop, instance, primal.ops
        self._own_share, count = primal.own_share, len(shop.due)
        crosses = crosses_orders(shop)
        lots, uses = shop.preds[crosses], link_targets(shop)[crosses]
        self._uses = uses[by_lot := np.lexsort((uses, lots))]
        pairs = lots[by_lot] * count + shop.order_of[self._uses]
        pairs, self._first_use = np.unique(pairs, return_index=True)
        self._lot, self._order = np.divmod(pairs, count)
        self.table = records(Waiter, len(pairs))
        self.table["order"], ops = self._order, np.arange(instance.size)
        self._ops["first_waiter"] = np.searchsorted(self._lot, ops)
        self._ops["stop_waiter"] = np.searchsorted(self._lot, ops, "right")
        self._soonest = instance.earliest_completions[self._order]
        self._least_lag = self._lags(self._ops["shortest"] + self._ops["tail"])
        self._slopes = self._slopes_behind()

    def _lags(self, from_start: Ints) -> Ints:
        """Return each waiter's `lag`, given the ticks from each operation's start to its order's
        completion."""
        longest = np.maximum.reduceat(from_start[self._uses], self._first_use)
        return ints(passed_on(self._instance.shop, self._lot, longest))

    def _slopes_behind(self) -> Floats:
        """Return what a tick of delay costs each waiter, together with the orders that in turn wait
        for its work."""
        instance, slopes = self._instance, np.zeros(len(self.table))
        if not len(slopes):
            return slopes
        shop, uses = instance.listed, np.split(self._uses, self._first_use[1:])
        behind = delay_slope(instance.shop, ALL)[shop.order_of].tolist()
        for op in reversed(range(instance.size)):
            for at in range(self._ops[op].first_waiter, self._ops[op].stop_waiter):
                slopes[at] = max(behind[use] for use in uses[at].tolist())
                behind[op] += slopes[at]
            for pred in instance.preds(op):
                if shop.order_of[pred] == shop.order_of[op]:
                    behind[pred] = max(behind[pred], behind[op])
        return slopes

    def first_shares(self) -> Floats:
        """Return the shares from which an ascent begins. An order that needs no machine can be late
        only through its lots, which therefore get all of its cost."""
        instance, shop = self._instance, self._instance.shop
        on_machine = shop.mode_machine != instance.no_machine
        has_work = np.maximum.reduceat(on_machine, shop.mode_at[shop.order_at[:-1]])
        shared_out = 1 - _FIRST_OWN_SHARE * has_work[self._order]
        return floats(shared_out / np.bincount(self._order)[self._order])

    def share_lateness(self, shares: Floats) -> float:
        """Set the terms for a bound. Return the part of the shared costs that no plan avoids, and
        that no subproblem counts."""
        shop, table = self._instance.shop, self.table
        table["lag"], table["free_until"], table["share"] = self._least_lag, self._soonest, shares
        self._own_share[:] = np.maximum(0, 1 - self._by_order(shares))
        return float(shares @ lateness_cost(shop, shop.rates, self._order, self._soonest))

    def stepped(self, shares: Floats, size: float) -> Floats:
        """Return the shares after a step towards whatever made each order latest in the last pass.
        The step is an exponentiated gradient, so an order's shares still add up to 1."""
        if not len(shares):
            return shares
        shop, ends = self._instance.shop, ints(self._ops["end"])
        done = np.maximum(self._instance.earliest_completions, completions(shop, ends))
        own = lateness_cost(shop, shop.rates, ALL, done)
        done = np.maximum(self._soonest, ends[self._lot] + self._least_lag)
        by_lot, most = lateness_cost(shop, shop.rates, self._order, done), own.copy()
        np.maximum.at(most, self._order, by_lot)
        scale = _SHARE_STEP * size / np.where(most > 0, most, 1.0)
        shares = shares * np.exp(by_lot * scale[self._order])
        total = self._own_share * np.exp(own * scale) + self._by_order(shares)
        return floats(shares / total[self._order])

    def _by_order(self, values: Floats) -> Floats:
        return floats(np.bincount(self._order, values, len(self._own_share)))

    def charge_from_due_dates(self) -> None:
        """Set the terms for the first pass of a negotiation, in which nothing is booked yet."""
        shop = self._instance.shop
        due = np.maximum(self._soonest, delay_from(shop, shop.rates, self._order))
        self._charge(self._least_lag, np.minimum(due, NEVER // 4))

    def charge_from_bookings(self) -> None:
        """Set the terms for the next pass of a negotiation."""
        if len(self.table):
            instance, shop, ops = self._instance, self._instance.shop, self._ops
            lengths = (
                shop.mode_ticks[ops["mode"]] * instance.dilation[shop.mode_machine[ops["mode"]]]
            )
            done = completions(shop, ints(ops["end"]))
            lags = self._lags(ints(done[shop.order_of] - ops["end"] + lengths))
            self._charge(lags, done[self._order])

    def _charge(self, lags: Ints, done: Ints) -> None:
        table = self.table
        table["lag"], table["free_until"], table["slope"] = lags, done, self._slopes
