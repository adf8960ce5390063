"""Today's stock and receipts beside those that the previous plan knew."""

from collections import Counter
from fractions import Fraction

from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.records import hour_now
from aps._model.stores import (
    NO_STORES,
    Portion,
    Portions,
    merged,
    portions_of,
    units_in,
)

_NOTHING = Fraction(0)


class Figures:
    """`before` holds the previous plan's stores, and `today` the portions of the same items now.
    `postponed` gives, by item, the new hour of each receipt that has failed to arrive."""

    def __init__(self, problem: Problem, previous: Plan) -> None:
        self._now, self.before = hour_now(problem), previous._stores or NO_STORES
        known = (item for item in problem.items if item.name in self.before.counts)
        self.today = {item.name: portions_of(problem, item) for item in known}
        found = ((item, self._postponed_receipts(item)) for item in self.today)
        self.postponed = {item: hours for item, hours in found if hours}

    def _postponed_receipts(self, item: str) -> dict[Fraction | None, Fraction | None]:
        """Map the hour of each receipt that is overdue to the later hour at which it is listed.

        A receipt is known only by its quantity, so one of a series of like deliveries is taken to
        have arrived. So is a receipt without which there could not be as much on hand.
        """
        before, today = self.before.counts[item].portions, self.today[item]
        missing = self._on_hand(before) - self._on_hand(today)
        receipts = [portion for portion in before if portion.hour is not None]
        sizes = Counter(portion.units for portion in receipts)
        known, listed_hours = set(map(as_listed, before)), {portion.hour for portion in today}
        new, found = [portion for portion in today if portion not in known], {}
        for old in receipts:
            is_gone = old.there_at <= self._now and as_listed(old).hour not in listed_hours
            later = (p for p in new if p.units == old.units and p.there_at > old.there_at)
            if not is_gone or sizes[old.units] > 1 or (same := next(later, None)) is None:
                continue
            if (absent := old.units * (same.there_at > self._now)) <= max(missing, _NOTHING):
                found[old.hour], missing = same.hour, missing - absent
        return found

    def redated(self, item: str, portions: Portions) -> Portions:
        """Return the portions with each postponed receipt at its new hour."""
        if not (postponed := self.postponed.get(item)):
            return portions
        return merged(Portion(postponed.get(hour, hour), units) for hour, units in portions)

    def allotment(self, order: str, item: str) -> Portions:
        """Return what the order was still to draw of the item."""
        return (self.before.allotted or {}).get(order, {}).get(item, ())

    def drop(self, item: str) -> Fraction:
        """Return the units by which the item's figures have been written down."""
        before, today = self.before.counts[item].portions, self.today[item]
        if self.before.shown is not None:  # Release 0.1.0 noted only the total.
            return units_in(before) - units_in(today)
        return self._on_hand(self.redated(item, before)) - self._on_hand(today)

    def _on_hand(self, portions: Portions) -> Fraction:
        return units_in(portion for portion in portions if portion.there_at <= self._now)


def as_listed(portion: Portion) -> Portion:
    """A problem counts a receipt from before its time 0 as arriving at time 0."""
    return portion._replace(hour=_NOTHING) if portion.there_at < 0 else portion
