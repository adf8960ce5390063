"""What netting produces: the lots, and the inputs that their steps wait for."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from attrs import Factory, define

from aps._engine.interface import Started
from aps._model.frozen import EMPTY
from aps._model.numbers import exact
from aps._model.records import Item, Order
from aps._model.stores import LotKey, Portion

_NONE = Fraction(0)


@define(eq=False)
class Inputs:
    """What a step that has not started waits for, or what an order's completion waits for."""

    lots: list["Lot"] = Factory(list)
    """It waits for these lots."""
    arrival: Fraction = _NONE
    """The receipts that it takes are there at this hour."""
    from_stock: dict[str, Fraction] = Factory(dict)
    """It takes so many units of each item from stock and receipts."""

    def wait_for(self, other: "Inputs") -> None:
        """Add the lots and the receipts of other inputs, but not their draws."""
        self.lots += other.lots
        self.arrival = max(self.arrival, other.arrival)


@define(eq=False)
class Lot:
    """A quantity of one item that goes through the item's steps together."""

    item: str
    number: int
    size: Fraction
    """The lot has so many units, before scrap."""
    units: Fraction
    """The steps that have not started work on so many units."""
    started: dict[str | None, Started] = Factory(dict)
    """These steps, by name, have started."""
    is_handover: bool = False
    """The lot only hands over what was drawn, which takes no time."""
    inputs: dict[int, Inputs] = Factory(lambda: defaultdict(Inputs))
    """Each step, by its position, waits for these inputs."""
    host: str | None = None
    """A shared lot carries the name of this order. Any other lot serves only its own order."""
    is_used: bool = False
    """Started work has taken units of this shared or pegged lot, which counts as finished."""
    used_until: Fraction = _NONE
    """The started work that has taken units of this lot ends at this hour, if the lot occupies
    anything."""

    @property
    def key(self) -> LotKey:
        """The key of a shared lot."""
        return LotKey(self.host or "", self.item, self.number)

    def good_units(self, item: Item) -> Fraction:
        """Return the units that the lot gives after scrap."""
        has_scrap = item.scrap and not self.is_handover
        return self.size * (1 - exact(item.scrap)) if has_scrap else self.size


@define(eq=False)
class Demand:
    """One order's need for a shared item, and how it is met. All units are good units. `taken` and
    `wanted` fall as netting finds their sources."""

    order: Order
    taken: Fraction
    """Started work has taken so many units from lots that are not yet known."""
    wanted: Fraction
    """The order wants so many more units, for which no source is known yet."""
    lots: list[Lot]
    """These lots carry the order's name. At first they are those that have started."""
    drawn: list[Portion] = Factory(list)
    """The order is to draw this stock and these receipts."""
    shares: dict[Lot, Fraction] = Factory(dict)
    """The order is still to take so many units from each of these lots, in this sequence. The units
    are 0 for a lot of its own that only fills up a multiple."""
    used: dict[Lot, Fraction] = Factory(dict)
    """The order's started work has taken so many units from each of these lots."""


@define(eq=False)
class Lots:
    """An order's lots, components first, and the inputs that complete the order."""

    every: list[Lot]
    delivery: Inputs
    shared: Mapping[str, Demand] = EMPTY
    """This says how the order gets each shared item in its bill."""
