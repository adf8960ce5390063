"""What a plan knows of stock and receipts, so that the next plan can go on from it.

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
    """Units of an item that a receipt brings at `hour`. Units in stock have no hour."""

    hour: Fraction | None
    units: Fraction

    @property
    def there_at(self) -> Fraction:
        return self.hour or _NOTHING


Portions = tuple[Portion, ...]
"""The stock comes first, and then the receipts by date."""
Allotments = Mapping[str, Mapping[str, Portions]]
"""The portions that each order draws of each item."""


class Count(NamedTuple):
    """An item's figures as the problem stated them.

    Figures that nobody has counted again still include units that are no longer free: those that
    started work has `used`, and those that are `held` for each complete order.
    """

    portions: Portions
    scrap: Fraction = _NOTHING
    used: Fraction = _NOTHING
    held: Mapping[str, Fraction] = EMPTY

    @property
    def not_free(self) -> Fraction:
        return self.used + sum(self.held.values())


class Delivered(NamedTuple):
    """What an order had drawn of its own product when it completed.

    `allowance` is the number of units by which its lots would fall short at today's scrap rate,
    although they sufficed at the rate of their day.
    """

    portions: Portions
    allowance: Fraction = _NOTHING


class Shown(NamedTuple):
    """An order's quantity and completion, as a plan file shows them to people."""

    quantity: Fraction | None
    completion: Fraction | None


@frozen(kw_only=True)
class Stores:
    """The materials of one plan."""

    counts: Mapping[str, Count] = EMPTY
    """The figures of the items that the plan draws on or makes with scrap."""
    allotted: Allotments | None = None
    """What the orders are still to draw. None means that this is not known."""
    delivered: Mapping[str, Delivered] = EMPTY
    reserved: tuple[str, ...] = ()
    """A promise has settled what these orders draw. Their allotments are set aside before any
    order draws, and for further needs they draw after all others, in this order."""
    promised: Mapping[str, Fraction | None] = EMPTY
    """The hour for which each order was promised, if that is known."""
    draws_by_due: bool = False
    """Whether the orders draw by due date alone, as they did in release 0.1.0."""
    shown: Mapping[str, Shown] | None = None
    """Only a plan of release 0.1.0 has this. Its notes do not say what an order draws of its own
    product, so that is worked out from what the file shows of the order."""


NO_STORES = Stores()


def portions_of(problem: ProblemData, item: Item) -> Portions:
    """Return the item's stock and receipts as the problem states them."""
    receipts = (Portion(plan_hour(problem, r.at), exact(r.quantity)) for r in item.receipts)
    return merged([Portion(None, exact(item.stock)), *receipts])


def merged(portions: Iterable[Portion]) -> Portions:
    """Return one portion for each hour, in order, and none that is empty."""
    units: dict[Fraction | None, Fraction] = {}
    for portion in portions:
        units[portion.hour] = units.get(portion.hour, _NOTHING) + portion.units
    hours = sorted(units, key=lambda hour: (hour is not None, hour or 0))
    return tuple(Portion(hour, units[hour]) for hour in hours if units[hour] > 0)


def units_in(portions: Iterable[Portion]) -> Fraction:
    return sum((portion.units for portion in portions), _NOTHING)


def last_hour(*draws: Portions) -> Fraction | None:
    """Return the hour of the last receipt among the portions, or None if they are all stock."""
    return max((hour for own in draws for hour, _ in own[-1:] if hour is not None), default=None)
