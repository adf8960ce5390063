"""Nets one shared item over the whole plant: which lots there are, and which order gets what.

Each step goes through all the orders in drawing order before the next step begins:

1. What started work has taken is charged to the order's recorded shares and its own started lots.
2. The order keeps the rest of its recorded shares in the pool.
3. What is still unexplained is charged to lots that are reported as finished, or implies own lots.
4. The order draws stock and receipts.
5. The order takes free units of the lots so far, and hosts new lots for the rest. These also cover
   the orders in its *window*, which are wanted at most the item's `shared_days` after it.

A first plan has no pool, so only the last two steps do anything.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction

from aps._checker.lots import Lot, planned_sizes, split_sizes, units_to_make
from aps._checker.pool import Demand, OfferedLot
from aps._checker.shelves import Shelves
from aps._checker.supply import Sharing, Supply
from aps._model.numbers import exact
from aps._model.plan import lot_of
from aps._model.problem import Problem
from aps._model.records import Item, shared_items, step_graph, wanted_hour
from aps._model.stores import LotKey, Share, SharedLot, Stores, units_in


class SharedItems:
    """What the netting of all shared items has in common.

    Args:
        problem: The problem.
        stores: What the plan carries of lots and shares.
        shelves: The stock and receipts.
        usual_size: Gives the size of a lot for which nothing states one.

    Attributes:
        hours: The `shared_days` of each shared item, in hours.
        dates: The hour at which each order is wanted, if it can have a window or be in one.
        records: For each item, the lots that the stores have.
        ended: For each lot, the steps that have an actual with an end.
        noted: The lots of the items that have been netted so far, as a plan carries them.
    """

    def __init__(
        self,
        problem: Problem,
        stores: Stores,
        shelves: Shelves,
        usual_size: Callable[[LotKey], Fraction],
    ) -> None:
        self.stores, self.shelves, self.usual_size = stores, shelves, usual_size
        self.hours, reserved = shared_items(problem), set(stores.reserved)
        self.dates = {
            order.name: hour
            for order in problem.orders
            if order.name not in reserved and (hour := wanted_hour(problem, order)) is not None
        }
        self.records = defaultdict[str, dict[LotKey, SharedLot]](dict)
        for key, record in stores.lots.items():
            self.records[key.item][key] = record
        self.ended = defaultdict[LotKey, set[str | None]](set)
        for actual in problem.actuals:
            if actual.end is not None:
                self.ended[lot_of(actual)].add(actual.step)
        self.noted: dict[LotKey, SharedLot] = {}

    def supplies(self, item: Item, demands: list[Demand]) -> dict[str, Supply]:
        """Return each order's supply of the item. The `demands` are those of all the orders that
        have the item in their bill, in drawing order."""
        return _SharedItem(self, item, demands).supplies()


class _SharedItem:
    """The netting of one shared item."""

    def __init__(self, plant: SharedItems, item: Item, demands: list[Demand]) -> None:
        self._plant, self._item = plant, item
        self._demands = {demand.order.name: demand for demand in demands}
        self._ranks = {name: rank for rank, name in enumerate(self._demands)}
        self._records = {k: r for k, r in plant.records[item.name].items() if self._is_known(k)}
        self._recorded = {
            name: tuple(share for share in shares if self._is_known(share.lot))
            for name in self._demands
            if (shares := plant.stores.shares.get(name, {}).get(item.name))
        }
        self._lots: dict[LotKey, OfferedLot] = {}

    def _is_known(self, key: LotKey) -> bool:
        """Return whether a lot that the stores name can be one of this item in this problem."""
        host = self._demands.get(key.order) if key.item == self._item.name else None
        return host is not None and all(lot.number != key.number for lot in host.handovers)

    def supplies(self) -> dict[str, Supply]:
        """Go through the steps that the module lists, and return the supplies by order."""
        demands = self._demands.values()
        self._gather_pool()
        for demand in demands:
            if demand.unexplained:
                self._charge_as_recorded(demand)
        self._sort_pool()
        for demand in demands if self._lots else ():
            self._keep_shares(demand)
        self._charge_the_rest([demand for demand in demands if demand.unexplained])
        for name, demand in self._demands.items():
            if drawn := self._plant.shelves.draw(name, self._item.name, demand.short):
                demand.drawn, demand.short = drawn, demand.short - units_in(drawn)
        self._cover_shortfalls([demand for demand in demands if demand.short])
        settled = {}
        for key, offered in self._lots.items():
            if lot := offered.settled(self._demands[key.order].wanted):
                settled[key], self._plant.noted[key] = lot, offered.noted(lot)
        return {name: self._supply(demand, settled) for name, demand in self._demands.items()}

    def _add(self, lot: OfferedLot) -> OfferedLot:
        self._lots[lot.key] = self._demands[lot.key.order].hosted[lot.key.number] = lot
        return lot

    def _existing(self, key: LotKey, started: Lot | None = None) -> OfferedLot:
        """Return a lot that has started or that the stores name, with nothing taken from it."""
        record, lot = self._records.get(key), started or Lot(key.number, Fraction(0), Fraction(0))
        size = lot.size or (record and record.size) or self._plant.usual_size(key)
        return OfferedLot(self._item, key.order, lot._replace(size=size, wanted=size), record)

    def _gather_pool(self) -> None:
        for name, demand in self._demands.items():
            for lot in demand.started:
                self._add(self._existing(LotKey(name, self._item.name, lot.number), lot))
        for key, record in self._records.items():
            if record.is_firm and key not in self._lots:
                self._add(self._existing(key))

    def _sort_pool(self) -> None:
        """Put the recorded lots first, and the others by their hosts' drawing order and number."""
        recorded = [key for key in self._records if key in self._lots]
        others = sorted(self._lots, key=lambda key: (self._ranks[key.order], key.number))
        self._lots = {key: self._lots[key] for key in (*recorded, *others)}

    def _charge_as_recorded(self, demand: Demand) -> None:
        """Charge the order's recorded shares, and then its own started lots. A lot that is charged
        joins the pool, whatever its record says."""
        for key, units in self._recorded.get(demand.order.name, ()):
            if demand.unexplained:
                demand.charge(lot := self._lots.get(key) or self._existing(key), units)
                if lot.is_used:
                    self._add(lot)
        for started in demand.started:
            demand.charge(demand.hosted[started.number])

    def _keep_shares(self, demand: Demand) -> None:
        """Keep the order's recorded shares in the pool, and its own unrecorded started lots."""
        for key, units in self._recorded.get(demand.order.name, ()):
            if key in self._lots:
                demand.take(self._lots[key], units - demand.shares.get(key, 0))
        for started in demand.started:
            if (lot := demand.hosted[started.number]).record is None:
                demand.take(lot)

    def _charge_the_rest(self, demands: list[Demand]) -> None:
        """Charge what is unexplained to lots that are reported as finished, and then to lots that
        are implied, of which nothing else is known."""
        item, ended = self._item, self._plant.ended
        lasts = {item.steps[at].name for at in step_graph(item).lasts} if item.steps else {None}
        finished = deque(lot for key, lot in self._lots.items() if ended.get(key, set()) >= lasts)
        for demand in demands:
            while finished and demand.unexplained:
                demand.charge(finished[0])
                if not finished[0].free:
                    finished.popleft()
            if not demand.unexplained:
                continue
            name = demand.order.name
            numbers = demand.free_numbers(
                {key.number for key in self._records if key.order == name}
            )
            for size in split_sizes(item, demand.unexplained / (1 - exact(item.scrap))):
                demand.charge(self._add(OfferedLot(item, name, Lot(next(numbers), size, size))))

    def _cover_shortfalls(self, demands: list[Demand]) -> None:
        """Let each order take free units, oldest lot first, and host new lots for the rest."""
        offered = deque(lot for lot in self._lots.values() if lot.free)
        afresh = self._records.keys() - self._lots.keys()
        windows = _Windows(demands, self._plant.dates, self._plant.hours[self._item.name])
        for demand in demands:
            name = demand.order.name
            is_replanned = any(share.lot in afresh for share in self._recorded.get(name, ()))
            for lot in self._as_first_offered(offered, name) if is_replanned else offered:
                if not demand.short:
                    break
                demand.take(lot)
            while offered and not offered[0].free:
                offered.popleft()
            if demand.short:
                offered += self._host(demand, windows.of(demand))

    def _as_first_offered(self, lots: Iterable[OfferedLot], order: str) -> list[OfferedLot]:
        """Return the lots as a first plan offers them to the order: by their hosts' drawing order,
        and without those of the orders that draw after it.

        An order that has a recorded share in a lot outside the pool takes from the lots in this
        way. Otherwise a re-plan with nothing changed would change its shares.
        """
        ranks = self._ranks
        earlier = (lot for lot in lots if ranks[lot.key.order] <= ranks[order])
        return sorted(earlier, key=lambda lot: ranks[lot.key.order])

    def _host(self, host: Demand, window: Iterator[Demand]) -> list[OfferedLot]:
        """Plan lots for the host and its window, share them out, and return those with units left.

        With a `max_lot`, the window only fills up the lots that the host needs for itself.
        """
        item, most = self._item, None
        if item.max_lot:
            own, largest = units_to_make(item, host.short), exact(item.max_lot)
            full, multiple = math.ceil(own / largest) * largest, exact(item.lot_multiple or 0)
            most = max(own, full // multiple * multiple if multiple else full)
        takers, good = [host], host.short
        # The lots yield at most one `max_lot` more than `most`, so further orders get nothing.
        enough = None if most is None else most + exact(item.max_lot or 0)
        for demand in window:
            if enough is not None and good >= enough:
                break
            takers.append(demand)
            good += demand.short
        units = units_to_make(item, good)
        name, numbers, lots = host.order.name, host.free_numbers(), deque[OfferedLot]()
        for size in planned_sizes(item, units if most is None else min(units, most)):
            lot = OfferedLot(item, name, Lot(next(numbers), size, size), is_new=True)
            lots.append(self._add(lot))
        for demand in takers:
            while lots and demand.short:
                demand.take(lots[0])
                if not lots[0].free:
                    lots.popleft()
        return list(lots)

    def _supply(self, demand: Demand, settled: Mapping[LotKey, Lot]) -> Supply:
        """Return the order's supply, given the lots that have started or are to be made."""
        order = demand.order
        shares = demand.in_sequence(self._recorded.get(order.name, ()))
        own = [lot for _, lot in sorted(demand.hosted.items()) if lot.key in settled]
        awaited = _not_used_up(shares, demand.taken)
        awaited += (
            Share(lot.key, Fraction(0))
            for lot in own
            if not (lot.shared or lot.gone) and settled[lot.key].wanted
        )
        lots = [*(settled[lot.key] for lot in own), *demand.handovers]
        if self._item.name == order.item and not demand.handovers:
            hosted = (self._lots[key] for key, _ in awaited if key.order == order.name)
            if all(lot.is_inherited for lot in hosted):
                number = next(demand.free_numbers())
                lots.append(Lot(number, demand.needed, demand.needed, is_handover=True))
        lots.sort(key=lambda lot: lot.number)
        sharing = Sharing(shares, tuple(awaited), tuple(demand.charged), demand.wanted)
        return Supply(
            demand.needed, demand.drawn, lots, demand.uses, demand.has_several_users, sharing
        )


def _not_used_up(shares: tuple[Share, ...], used: Fraction) -> list[Share]:
    """Return what is left of the shares once the `used` units have come off their front."""
    for at, (key, units) in enumerate(shares):
        if used < units:
            return [Share(key, units - used), *shares[at + 1 :]]
        used -= units
    return []


class _Windows:
    """Finds the orders that a host's new lots also cover.

    The drawing order falls into a few runs of rising dates, one for each priority. A window is the
    front of each run, so finding it does not take a pass over all the orders.
    """

    def __init__(
        self, demands: list[Demand], dates: Mapping[str, Fraction], hours: Fraction
    ) -> None:
        self._dates, self._hours = dates, hours
        self._runs: list[deque[tuple[Fraction, Demand]]] = []
        for demand in demands if hours else ():
            if (date := dates.get(demand.order.name)) is not None:
                if not self._runs or date < self._runs[-1][-1][0]:
                    self._runs.append(deque())
                self._runs[-1].append((date, demand))

    def of(self, host: Demand) -> Iterator[Demand]:
        """Yield the other orders in the host's window that are still short, in drawing order. The
        orders that draw before the host are short of nothing."""
        if (date := self._dates.get(host.order.name)) is None:
            return
        limit = date + self._hours
        self._runs = [run for run in self._runs if run]
        for run in self._runs:
            while run and not run[0][1].short:
                run.popleft()
            for wanted, demand in run:
                if wanted > limit:
                    break
                if demand is not host and demand.short:
                    yield demand
