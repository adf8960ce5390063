"""Nets one shared item over all the orders that need it.

The lots that have started, or that the previous plan has made firm, form the *pool*. The orders
keep their shares in the pool. For the rest, each order takes stock, then receipts, then what the
lots so far have left, and then it *hosts* new lots, which also cover the orders that are due soon
after it.
"""

from bisect import bisect
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, islice, takewhile

from aps._engine.instance.lot_records import Demand, Lot
from aps._engine.instance.lot_sizes import gross, new_lots, within_own_lots
from aps._engine.instance.netting import Shelves
from aps._model.plan import key_of, lot_of
from aps._model.problem import Problem
from aps._model.records import Item, shared_items, step_graph, wanted_hour
from aps._model.stores import LotKey, Share, SharedLot, Stores, units_in

_NONE = Fraction(0)


class Sharing:
    """What the netting of every shared item goes by.

    Attributes:
        hours: For each shared item, the hours of its `shared_days`.
        records: For each item, the lots that the previous plan had.
        ended: The steps that are reported as finished, each with its lot.
        dates: The orders' distinct dates in hours, in rising order.
        rank: For each order that may share a new lot with others, its position in `dates`.
    """

    def __init__(self, problem: Problem, stores: Stores) -> None:
        self.hours, self.stores = shared_items(problem), stores
        self.records = defaultdict[str, dict[LotKey, SharedLot]](dict)
        for key, record in stores.lots.items():
            self.records[key.item][key] = record
        finished = (key_of(actual) for actual in problem.actuals if actual.end is not None)
        self.ended = {(lot_of(key), key.step) for key in finished}
        # A promise has settled the lots of a reserved order, so it neither enlarges another order's
        # lot nor has its own enlarged.
        reserved = set(stores.reserved)
        orders = (order for order in problem.orders if order.name not in reserved)
        dated = {o.name: hour for o in orders if (hour := wanted_hour(problem, o)) is not None}
        self.dates = sorted(set(dated.values()))
        position = {hour: at for at, hour in enumerate(self.dates)}
        self.rank = {name: position[hour] for name, hour in dated.items()}


def share_out(item: Item, demands: Sequence[Demand], shelves: Shelves, sharing: Sharing) -> None:
    """Meet the demands for a shared item, which come in drawing order."""
    pool = _Pool(item, demands, sharing)
    wanting = {demand for demand in demands if demand.wanted}
    pool.charge_the_past()
    pool.keep_shares()
    pool.charge_finished_lots()
    for demand in demands:
        demand.drawn = shelves.draw(demand.order.name, item.name, demand.wanted)
        demand.wanted -= units_in(demand.drawn)
    for at, demand in enumerate(demands):
        pool.offer_to(demand)
        if demand.wanted:
            pool.add_lots(demand, _window(item, demand, islice(demands, at + 1, None), sharing))
    pool.size_lots(wanting)


def _window(
    item: Item, host: Demand, later: Iterable[Demand], sharing: Sharing
) -> Iterator[Demand]:
    """Yield the `later` demands that the host's new lot is to cover too."""
    hours, rank = sharing.hours[item.name], sharing.rank
    if hours and host.order.name in rank:
        stop = bisect(sharing.dates, sharing.dates[rank[host.order.name]] + hours)
        yield from (d for d in later if rank.get(d.order.name, stop) < stop and d.wanted)


class _Pool:
    """The lots of one shared item, with the good units that each has left."""

    def __init__(self, item: Item, demands: Sequence[Demand], sharing: Sharing) -> None:
        self._item, self._demands, self._sharing = item, demands, sharing
        self._hosts = {demand.order.name: demand for demand in demands}
        self._turn = {name: at for at, name in enumerate(self._hosts)}
        records = sharing.records.get(item.name, {})
        self._records = {key: records[key] for key in records if key.order in self._hosts}
        self._lots: dict[LotKey, Lot] = {}
        self._left: dict[Lot, Fraction] = {}
        self._on_offer = deque[Lot]()
        for demand in demands:
            for lot in (lot for lot in demand.lots if not lot.is_handover):
                self._add(lot, demand)
        for key in (key for key, record in self._records.items() if record.is_firm):
            self._in_pool(key)
        self._pool_lots: set[Lot] = set()

    def _add(self, lot: Lot, host: Demand) -> None:
        lot.host = host.order.name
        self._lots[key := lot.key], self._left[lot] = lot, lot.good_units(self._item)
        if record := self._records.get(key):
            good = lot.size * (1 - record.scrap) if record.is_firm else self._left[lot]
            self._left[lot] = max(_NONE, good - record.gone)

    def _in_pool(self, key: LotKey) -> Lot:
        """Return a recorded lot, which joins the pool if it is not in it yet."""
        if key not in self._lots:
            lot = Lot(key.item, key.number, self._records[key].size, _NONE)
            self._hosts[key.order].lots.append(lot)
            self._add(lot, self._hosts[key.order])
        return self._lots[key]

    def _recorded_shares(self, demand: Demand) -> list[Share]:
        by_item = self._sharing.stores.shares.get(demand.order.name, {})
        return [share for share in by_item.get(self._item.name, ()) if share.lot in self._records]

    def _charge(self, demand: Demand, lot: Lot, most: Fraction | None = None) -> None:
        """Take from the lot what the order's started work has used."""
        units = min(demand.taken, self._left[lot], demand.taken if most is None else most)
        if units > 0:
            demand.used[lot], lot.is_used = demand.used.get(lot, _NONE) + units, True
            demand.taken -= units
            self._left[lot] -= units

    def _give(self, demand: Demand, lot: Lot, most: Fraction | None = None) -> None:
        """Give the order a share in the lot, for what it still wants."""
        units = min(demand.wanted, self._left[lot], demand.wanted if most is None else most)
        if units > 0:
            demand.shares[lot] = demand.shares.get(lot, _NONE) + units
            demand.wanted -= units
            self._left[lot] -= units

    def charge_the_past(self) -> None:
        """Charge what started work has used to its order's shares, and then to its order's lots."""
        for demand in self._demands:
            for key, units in self._recorded_shares(demand):
                if demand.taken:
                    self._charge(demand, self._in_pool(key), units)
            for lot in demand.lots if demand.taken else ():
                if lot.started and not lot.is_handover:
                    self._charge(demand, lot)
        recorded = (self._lots[key] for key in self._records if key in self._lots)
        self._on_offer = deque(dict.fromkeys(chain(recorded, self._lots.values())))
        self._pool_lots = set(self._on_offer)

    def keep_shares(self) -> None:
        """Let the orders keep their shares in the pool. A lot that has started unplanned serves its
        own order first."""
        for demand in self._demands:
            for key, units in self._recorded_shares(demand):
                if lot := self._lots.get(key):
                    self._give(demand, lot, units - demand.used.get(lot, _NONE))
            for lot in demand.lots:
                if not lot.is_handover and lot.key not in self._records:
                    self._give(demand, lot)

    def charge_finished_lots(self) -> None:
        """Charge what is still unexplained to the free units of lots that are reported as finished.
        What then remains in `Demand.taken` must have come from a lot of which nothing is known."""
        if not (takers := [demand for demand in self._demands if demand.taken]):
            return
        steps, ended = self._item.steps, self._sharing.ended
        lasts = [steps[at].name if steps else None for at in step_graph(self._item).lasts]
        for lot in self._on_offer:
            if all((lot.key, step) in ended for step in lasts):
                for demand in takers:
                    self._charge(demand, lot)

    def offer_to(self, demand: Demand) -> None:
        """Let the order take the free units of the lots so far.

        An order that had a share in a lot which is not firm goes through the lots by the turns of
        their hosts, and only up to its own turn, as in a first plan. A later lot that starts first
        would otherwise change its shares for no reason.
        """
        if not demand.wanted:
            return
        while self._on_offer and not self._left[self._on_offer[0]]:
            self._on_offer.popleft()
        lots: Iterable[Lot] = self._on_offer
        recorded = (self._lots.get(key) for key, _ in self._recorded_shares(demand))
        if any(lot not in self._pool_lots for lot in recorded):
            self._on_offer = deque(lot for lot in self._on_offer if self._left[lot])
            turns = {lot: self._turn[lot.key.order] for lot in self._on_offer}
            earlier = (lot for lot in turns if turns[lot] <= self._turn[demand.order.name])
            lots = sorted(earlier, key=turns.__getitem__)
        for lot in takewhile(lambda _: demand.wanted, lots):
            self._give(demand, lot)

    def add_lots(self, host: Demand, window: Iterable[Demand]) -> None:
        """Let the host make lots for its own shortfall, and for those in the `window`."""
        item, covered, shortfall = self._item, [host], host.wanted
        most = within_own_lots(item, gross(item, host.wanted))
        for demand in window:
            covered.append(demand)
            shortfall += demand.wanted
            if most is not None and shortfall >= most:
                break
        units = gross(item, shortfall)
        numbers = {lot.number for lot in host.lots}
        sizes = new_lots(item, numbers, min(units, most or units), fills_gaps=True)
        for number, size in sizes.items():
            host.lots.append(lot := Lot(item.name, number, size, size, host=host.order.name))
            self._left[lot] = lot.good_units(item)
            self._on_offer.append(lot)
            for demand in covered:
                self._give(demand, lot)

    def size_lots(self, wanting: set[Demand]) -> None:
        """Size the remaining steps of the pool's lots, and put each order's shares in sequence. The
        `wanting` demands have work, or a delivery, that is still to take the item."""
        given = defaultdict[Lot, Fraction](Fraction)
        for demand in self._demands:
            for lot, units in chain(demand.shares.items(), demand.used.items()):
                given[lot] += units
        for demand in self._demands:
            listed = {key: at for at, (key, _) in enumerate(self._recorded_shares(demand))}
            lots = sorted(demand.shares, key=lambda lot: listed.get(lot.key, len(listed)))
            demand.shares = {lot: demand.shares[lot] for lot in lots}
            demand.lots.sort(key=lambda lot: lot.number)
            for lot in (lot for lot in demand.lots if not lot.is_handover):
                if lot in self._pool_lots:
                    given[lot] += record.gone if (record := self._records.get(lot.key)) else 0
                    lot.units = self._units_left_to_make(
                        lot, given[lot], is_wanted=demand in wanting
                    )
                if lot.units and not given[lot]:
                    demand.shares[lot] = _NONE

    def _units_left_to_make(self, lot: Lot, given: Fraction, *, is_wanted: bool) -> Fraction:
        """Return the units with which a lot of the pool goes on. It shrinks only if the orders want
        less of it than they did. It `is_wanted` if its host is still to take the item."""
        record = self._records.get(lot.key)
        if not (given or is_wanted):
            return _NONE
        kept = record.size if record and given >= record.given else _NONE
        return min(lot.size, max(kept, gross(self._item, given)))


def is_inherited(lot: Lot, records: Mapping[LotKey, SharedLot]) -> bool:
    """Return whether the shared lot was made for an order that has left the problem."""
    return (record := records.get(lot.key)) is not None and record.is_firm and record.is_inherited
