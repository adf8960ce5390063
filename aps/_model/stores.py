"""What a plan knows of stock, receipts and shared lots, so that the next plan can go on from it.

All times are exact hours from the plan's time 0.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from attrs import frozen

from aps._model.frozen import EMPTY
from aps._model.numbers import exact
from aps._model.records import Item, ProblemData, plan_hour

_NOTHING = Fraction(0)


class Portion(NamedTuple):
    """A number of units of an item. A receipt brings them at `hour`, which is None for stock."""

    hour: Fraction | None
    units: Fraction

    @property
    def there_at(self) -> Fraction:
        """The hour from which the units are available. Stock is available from time 0."""
        return self.hour or _NOTHING


Portions = tuple[Portion, ...]
"""The portion in stock comes first, and then the receipts by date."""
Allotments = Mapping[str, Mapping[str, Portions]]
"""These are the portions that the orders draw: {order: {item: portions}}."""


class Count(NamedTuple):
    """An item's stock, receipts and scrap rate, as the problem stated them.

    If nobody has counted the item again, its `portions` still include units that are no longer
    free. Started work has consumed the `used` units, and `of_complete_orders` has the units that
    each complete order has drawn, by the order's name.
    """

    portions: Portions
    scrap: Fraction = _NOTHING
    used: Fraction = _NOTHING
    of_complete_orders: Mapping[str, Fraction] = EMPTY

    @property
    def not_free(self) -> Fraction:
        return self.used + sum(self.of_complete_orders.values())


class Delivered(NamedTuple):
    """What an order had drawn of its own product when it completed.

    `allowance` is the number of units by which its lots would fall short at today's scrap rate,
    although they sufficed at the rate of their day. It is negative for an order that has shrunk to
    less than it had drawn, and that keeps the shared lots which completed it.
    """

    portions: Portions
    allowance: Fraction = _NOTHING


class Shown(NamedTuple):
    """An order's quantity in units and its hour of completion, as a plan file shows them to
    people."""

    quantity: Fraction | None
    completion: Fraction | None


class LotKey(NamedTuple):
    """The names that tell a lot from every other. Its `number` counts from 1 within the `item` and
    the `order` whose name its operations carry."""

    order: str
    item: str
    number: int


class SharedLot(NamedTuple):
    """A lot of an item that has `shared_days`, as a plan has it."""

    size: Fraction
    """The steps that have not started work on so many units, before scrap."""
    scrap: Fraction
    """The lot's good units are reckoned with this rate of scrap. It may include units that a
    shrunken lot leaves half made."""
    given: Fraction
    """So many of its good units go to orders, including those that are `gone`."""
    gone: Fraction = _NOTHING
    """So many of its good units were used up by orders that have left the problem."""
    is_firm: bool = False
    """The lot keeps its order and its shares, and does not grow. Any other lot is netted afresh."""
    is_inherited: bool = False
    """The lot was made for an order that has left the problem, and now carries another's name."""


class Share(NamedTuple):
    """The good `units` that an order gets from a shared `lot`, whether it has used them or not."""

    lot: LotKey
    units: Fraction


Shares = Mapping[str, Mapping[str, tuple[Share, ...]]]
"""These are the orders' shares, each in the sequence in which it is used: {order: {item: shares}}.
The orders stand in the sequence in which they drew, and each has at most one share in a lot."""


@frozen(kw_only=True)
class Stores:
    """The stock, draws and promises that one plan carries to the next."""

    counts: Mapping[str, Count] = EMPTY
    """Each item that the plan draws on, or makes with scrap, has its figures here."""
    allotted: Allotments | None = None
    """The orders are still to draw these portions. None means that the portions are not known."""
    delivered: Mapping[str, Delivered] = EMPTY
    """Each complete order keeps what it had drawn of its product, by the order's name."""
    reserved: tuple[str, ...] = ()
    """A promise has settled what these orders draw. Their allotments are set aside before any
    order draws, and for any further needs they draw last, in the sequence of this list."""
    promised: Mapping[str, Fraction | None] = EMPTY
    """Each promised order has the hour of its promise here, or None if the hour is not known."""
    lots: Mapping[LotKey, SharedLot] = EMPTY
    """These are the shared lots, in the sequence in which their surplus is offered."""
    shares: Shares = EMPTY
    """This says which order gets what from the shared lots."""
    supplied: frozenset[tuple[LotKey, str | None]] = frozenset()
    """These steps of inherited lots had started under their former order, and had their components
    from that order. Each is given by its lot and its name."""
    draws_by_due: bool = False
    """This says whether the orders draw by due date alone, as they did in release 0.1.0."""
    shown: Mapping[str, Shown] | None = None
    """Only a plan of release 0.1.0 has this. Its notes do not say what an order draws of its own
    product, so that draw is worked out from the figures that its file shows for the order."""


NO_STORES = Stores()


def portions_of(problem: ProblemData, item: Item) -> Portions:
    """Return the item's stock and receipts as the problem states them."""
    receipts = (Portion(plan_hour(problem, r.at), exact(r.quantity)) for r in item.receipts)
    return merged([Portion(None, exact(item.stock)), *receipts])


def merged(portions: Iterable[Portion]) -> Portions:
    """Return the portions added up by their hour, with the stock first and no empty portion."""
    units: dict[Fraction | None, Fraction] = {}
    for portion in portions:
        units[portion.hour] = units.get(portion.hour, _NOTHING) + portion.units
    hours = sorted(units, key=lambda hour: (hour is not None, hour or 0))
    return tuple(Portion(hour, units[hour]) for hour in hours if units[hour] > 0)


def units_in(portions: Iterable[Portion]) -> Fraction:
    return sum((portion.units for portion in portions), _NOTHING)


def last_hour(*draws: Portions) -> Fraction | None:
    """Return the hour of the last receipt among the portions, or None if they are all stock."""
    return max(
        (hour for portions in draws for hour, _ in portions[-1:] if hour is not None), default=None
    )
