"""Which lots each use of a pegged item takes its units from.

An item is *pegged* if its lots occupy something or may not wait long, so that it matters which
operation empties which lot. The lots' good units lie end to end, and the uses take them first in,
first out, once the stock and the receipts are used up.

A started use keeps its place in that sequence, provided that the lots which it has there are
*through*, which means that all their steps have started. Otherwise the started uses have had the
first units, beginning with the lots that are through.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import TypeVar

from aps._checker.lots import Lot, good_units
from aps._checker.supply import Supply, Use
from aps._model.records import Item
from aps._model.stores import LotKey, units_in

_ZERO = Fraction(0)
_Lot = TypeVar("_Lot")

Ends = Callable[[Use], Fraction]
"""This gives the hour at which a started use ends. Started uses take their turns in that order."""


def _no_end(use: Use) -> Fraction:
    return _ZERO


def lots_by_use(order: str, item: Item, supply: Supply, end: Ends = _no_end) -> list[list[LotKey]]:
    """Return the lots of each of the supply's uses. Only those of started uses depend on `end`."""
    if supply.sharing is not None:
        turns = _started_first(supply.uses, end)
        begun = [at for at in turns if supply.uses[at].has_started]
        used = [share for share in supply.sharing.shares if share.lot in supply.sharing.used]
        before = _in_turns(supply, used, begun)
        to_come = _in_turns(supply, supply.sharing.awaited, turns[len(begun) :])
        return [first + second for first, second in zip(before, to_come, strict=True)]
    if (taken := _in_their_places(item, supply)) is None:
        sources = sorted(_sources(item, supply), key=lambda pair: not _is_through(item, pair[0]))
        taken = _in_turns(supply, sources, _started_first(supply.uses, end))
    return [[LotKey(order, item.name, lot.number) for lot in lots] for lots in taken]


def with_pegged_lots_marked(item: Item, supply: Supply) -> Supply:
    """Return the supply with just those lots marked as consumed that the started uses have in their
    places. If they cannot have kept their places, the marks stay as they are."""
    unmarked = [lot._replace(is_consumed=False) for lot in supply.lots]
    sources = {lot.number for lot, _ in _sources(item, supply._replace(lots=unmarked))}
    if any(lot.is_consumed and lot.number not in sources for lot in supply.lots):
        return supply  # Only its consumption shows that such a lot has been made.
    if (taken := _in_their_places(item, supply._replace(lots=unmarked))) is None:
        return supply
    of_started = (lots for use, lots in zip(supply.uses, taken, strict=True) if use.has_started)
    used = {lot.number for lots in of_started for lot in lots}
    return supply._replace(lots=[lot._replace(is_consumed=lot.number in used) for lot in unmarked])


def _is_through(item: Item, lot: Lot) -> bool:
    return all(map(lot.is_past, range(len(item.steps) or 1)))


def _sources(item: Item, supply: Supply) -> list[tuple[Lot, Fraction]]:
    """Return the lots that are made to the end, each with its good units."""
    made = (lot for lot in supply.lots if lot.wanted or _is_through(item, lot))
    return [(lot, good_units(item, lot.size)) for lot in made]


def _started_first(uses: Sequence[Use], end: Ends) -> list[int]:
    started = [at for at, use in enumerate(uses) if use.has_started]
    others = [at for at, use in enumerate(uses) if not use.has_started]
    return sorted(started, key=lambda at: end(uses[at])) + others


def _in_their_places(item: Item, supply: Supply) -> list[list[Lot]] | None:
    """Return each use's lots if all the uses keep their places, or None if they cannot have."""
    if supply.has_several_users:
        return None
    taken = _in_turns(supply, _sources(item, supply), range(len(supply.uses)))
    of_started = (lots for use, lots in zip(supply.uses, taken, strict=True) if use.has_started)
    return taken if all(_is_through(item, lot) for lots in of_started for lot in lots) else None


def _in_turns(
    supply: Supply, sources: Sequence[tuple[_Lot, Fraction]], turns: Sequence[int]
) -> list[list[_Lot]]:
    """Return each use's lots, if the uses at the positions `turns` take their units in that order.

    The last unstarted use also gets the lots that are left over. If the item has several users,
    their sequence is open, so each unstarted use gets all the lots that are not used up.
    """
    lots, edges = [lot for lot, _ in sources], [_ZERO, *accumulate(units for _, units in sources)]
    taken, position, drawn = [list[_Lot]() for _ in supply.uses], _ZERO, units_in(supply.drawn)
    for at in turns:
        use = supply.uses[at]
        # The first lot is the one that holds the unit at `position`, or one of no units before it.
        first = min(bisect_right(edges, position) - 1, bisect_left(edges, position))
        if not use.has_started and (supply.has_several_users or at == turns[-1]):
            taken[at] = lots[first:]
            continue
        units = use.units
        if not use.has_started:
            units, drawn = max(_ZERO, units - drawn), max(_ZERO, drawn - units)
        position += units
        taken[at] = lots[first : bisect_left(edges, position)] if units else []
    unstarted = [at for at in turns if not supply.uses[at].has_started]
    if unstarted and unstarted[-1] != turns[-1]:
        taken[unstarted[-1]] += lots[bisect_left(edges, position) :]
    return taken
