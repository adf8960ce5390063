"""What stands in for the links between orders, which the relaxation drops.

A shared lot is in the subproblem of the first order that needs it. Every other order that needs it
is a *waiter*, and charges the lot for ending late. The lot then competes for the machines with the
weight of all its orders, and is not given up along with the first.

- **For a bound,** a waiter completes no sooner than any of its lots ends, plus the shortest path
  from there. Its lateness cost is thus at least any weighted mean of the costs that follow from its
  own subproblem and from each of its lots. The weights are its *shares*, which the ascent improves.
- **In a negotiation,** a waiter books its times as if its lots were there, and charges each lot in
  full for the lateness that would follow if the lot missed that booking.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from aps._engine.arrays import ALL, Floats, Ints, floats, ints
from aps._engine.bounds.subproblem_tables import Primal, Waiter
from aps._engine.compiling.records import records
from aps._engine.instance.awaited_work import awaited_by
from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.rules.cost import lateness_cost
from aps._engine.rules.precedence import completions, end_to_pass_on, passed_on

_FIRST_OWN_SHARE = 0.8  # An order that needs machines itself begins with this share of its cost.
_SHARE_STEP = 4.0  # The logarithms of the shares take steps of this multiple of the ascent's.


def _links_awaited(instance: Instance) -> Iterator[tuple[int, int, int, int]]:
    """Yield each link between two orders once for each order that waits for it: the predecessor,
    the waiting order, the successor, and the least ticks from the predecessor's end to the waiting
    order's completion."""
    shop = instance.listed
    for order in range(len(shop.due) if Rule.SHARED_LOTS in instance.rules else 0):
        tails = defaultdict[int, int](int)
        for op in reversed(awaited_by(instance, order)):
            from_start = instance.shortest[op] + passed_on(shop, op, tails[op])
            for pred in instance.preds(op):
                tails[pred] = max(tails[pred], from_start)
                if shop.order_of[pred] != shop.order_of[op]:
                    yield pred, order, op, passed_on(shop, pred, from_start)


class Waiters:
    """Sets the terms in `table`. It has an entry for each operation with successors in other
    orders, and each order that waits for one of those successors."""

    def __init__(self, instance: Instance, primal: Primal) -> None:
        self._instance, self._ops, self._own_share = instance, primal.ops, primal.own_share
        lots, orders, self._uses, lags = ints(sorted(_links_awaited(instance))).reshape(-1, 4).T
        self._firsts = np.flatnonzero(np.diff(lots, prepend=-1) | np.diff(orders, prepend=-1))
        self._lot, self._order = lots[self._firsts], orders[self._firsts]
        self._least_lag = np.maximum.reduceat(lags, self._firsts)
        self._soonest = instance.earliest_completions[self._order]
        self.table = records(Waiter, len(self._lot))
        self.table["order"], ops = self._order, np.arange(instance.size)
        self._ops["first_waiter"] = np.searchsorted(self._lot, ops)
        self._ops["stop_waiter"] = np.searchsorted(self._lot, ops, "right")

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

    def charge_in_full(self) -> None:
        """Set the terms for the first pass of a negotiation, in which nothing is booked yet."""
        table = self.table
        table["lag"], table["free_until"], table["share"] = self._least_lag, self._soonest, 1.0

    def follow_bookings(self) -> None:
        """Set the terms for the next pass of a negotiation.

        A lot that misses the booked start of a successor is taken to delay the waiter's booked
        completion by as much. It pays nothing for the delay that another lot causes anyway.
        """
        if not len(self.table):
            return
        shop, mode, ends = self._instance.shop, self._ops["mode"], ints(self._ops["end"])
        spans = shop.mode_ticks[mode] * self._instance.dilation[shop.mode_machine[mode]]
        needed = np.minimum.reduceat(ints(ends - spans)[self._uses], self._firsts)
        done = np.maximum(self._soonest, completions(shop, ends)[self._order])
        lags = np.maximum(self._least_lag, done - end_to_pass_on(shop, self._lot, needed))
        by_others = self._latest_of_others(ends[self._lot] + lags)
        self.table["lag"], self.table["free_until"] = lags, np.maximum(done, by_others)

    def _latest_of_others(self, times: Ints) -> Ints:
        """Return, for each entry, the latest time among its order's entries. The entries that have
        that time get the next earlier one instead, or 0, so that a tie lets none of them off."""
        latest, next_latest = np.zeros((2, len(self._own_share)), np.int64)
        np.maximum.at(latest, self._order, times)
        is_latest = times == latest[self._order]
        np.maximum.at(next_latest, self._order[~is_latest], times[~is_latest])
        return np.where(is_latest, next_latest[self._order], latest[self._order])
