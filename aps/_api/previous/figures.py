"""Today's stock and receipts beside those that the previous plan knew."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction

import attrs

from aps._model.numbers import exact, is_number
from aps._model.plan import Operation, Plan
from aps._model.problem import Problem
from aps._model.records import hour_now, plan_hour
from aps._model.stores import (
    NO_STORES,
    Portion,
    Portions,
    last_hour,
    merged,
    portions_of,
    units_in,
)

_NOTHING = Fraction(0)


class Figures:
    """`before` holds the previous plan's stores, and `today` the portions of the same items now.
    `postponed` gives, by item, the new hour of each receipt that has failed to arrive."""

    def __init__(self, problem: Problem, previous: Plan) -> None:
        self._now, self.before = hour_now(problem), previous.carried.stores or NO_STORES
        known = [item for item in problem.items if item.name in self.before.counts]
        self.today = {item.name: portions_of(problem, item) for item in known}
        self._to_be_used = defaultdict[str, Fraction](Fraction)
        for op in previous.operations if known else ():
            if (
                op.carried.from_stock
                and not op.started
                and is_number(op.start)
                and op.start < self._now
            ):
                for name, units in op.carried.from_stock:
                    self._to_be_used[name] += exact(units)
        self.postponed: dict[str, dict[Fraction | None, Fraction | None]] = {}
        for item in known:
            listed = {plan_hour(problem, receipt.at) for receipt in item.receipts}
            if hours := self._postponed_receipts(item.name, listed):
                self.postponed[item.name] = hours

    def _postponed_receipts(
        self, item: str, listed_hours: set[Fraction]
    ) -> dict[Fraction | None, Fraction | None]:
        """Map the hour of each receipt that is overdue to the later hour at which it is listed.

        A receipt is known only by its quantity, so one of a series of like deliveries is taken to
        have arrived. So is a receipt without which there could not be as much on hand.
        """
        before, today = self.before.counts[item].portions, self.today[item]
        missing = self.on_hand(before) - self.on_hand(today)
        receipts = [portion for portion in before if portion.hour is not None]
        sizes, known = Counter(portion.units for portion in receipts), set(map(as_listed, before))
        gone = [
            old
            for old in receipts
            if old.there_at <= self._now and as_listed(old).hour not in listed_hours
        ]
        new, found = [portion for portion in today if portion not in known], {}
        for old in (old for old in gone if sizes[old.units] == 1):
            later = (p for p in new if p.units == old.units and p.there_at > old.there_at)
            if (same := next(later, None)) is not None:
                absent = old.units * (same.there_at > self._now)
                if absent <= max(missing, _NOTHING):
                    found[old.hour], missing = same.hour, missing - absent
        if (
            not found
            and len(gone) == 1
            and 0 < missing < gone[0].units
            and self._is_only_redated(item)
        ):
            # Only a part of it has come, and the work waits for the rest.
            found[gone[0].hour] = last_hour(tuple(new))
        return found

    def _is_only_redated(self, item: str) -> bool:
        """Whether the units that are missing on hand are listed as still to come, and are not just
        those that the work was to use."""
        count, today = self.before.counts[item], self.today[item]
        missing = self.on_hand(count.portions) - self.on_hand(today)
        is_explained = missing == count.used + self._to_be_used[item]
        return units_in(count.portions) == units_in(today) and not is_explained

    def give_back(self, work: Iterable[Operation]) -> None:
        """Undo the draws of work that has not started after all."""
        counts = dict(self.before.counts)
        allotted = {order: dict(own) for order, own in (self.before.allotted or {}).items()}
        for op in work:
            own = allotted.setdefault(op.order, {})
            for item, units in op.carried.from_stock:
                own[item] = merged([Portion(None, exact(units)), *own.get(item, ())])
                if count := counts.get(item):
                    counts[item] = count._replace(used=max(_NOTHING, count.used - exact(units)))
            if op.order in (held := counts[op.item].held if op.item in counts else {}):
                others = {order: units for order, units in held.items() if order != op.order}
                counts[op.item] = counts[op.item]._replace(held=others)
        allotments = None if self.before.allotted is None else allotted
        self.before = attrs.evolve(self.before, counts=counts, allotted=allotments)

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
        before = self.redated(item, before)
        if item in self.postponed and units_in(before) == units_in(today):
            return _NOTHING
        return self.on_hand(before) - self.on_hand(today)

    def overlisted(self, item: str, used: Fraction) -> Fraction:
        """Return the units that work has used of receipts which are still listed in full."""
        before, today = self.before.counts[item].portions, self.today[item]
        arrived = (p for p in map(as_listed, before) if p.hour is not None and p in today)
        listed = units_in(portion for portion in arrived if portion.there_at <= self._now)
        return max(_NOTHING, min(listed, used - (self.on_hand(before) - listed)))

    def on_hand(self, portions: Portions) -> Fraction:
        return units_in(portion for portion in portions if portion.there_at <= self._now)


def as_listed(portion: Portion) -> Portion:
    """A problem counts a receipt from before its time 0 as arriving at time 0."""
    return portion._replace(hour=_NOTHING) if portion.there_at < 0 else portion
