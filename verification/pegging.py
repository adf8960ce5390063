"""Says which operation takes from which lot, for the items whose lots take up room or go off.

Such an item is *pegged*. An order's supply of it is one row of units: first stock and receipts, and
then the shares of its lots. The operations that use the item cut their units off that row in turn,
and each follows only the lots that its cut touches.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import aps
from verification.lots import Lot
from verification.netting import Netted
from verification.routings import Routing

Step = tuple[Lot, int]
"""This is a lot, and the position of one of its steps."""


class _Taker(NamedTuple):
    step: Step
    units: Fraction
    end: Fraction | None
    """This is the end of work that has started."""


def is_pegged(item: aps.Item) -> bool:
    routing = Routing(item)
    limits = item.max_wait, *(routing.works[last].max_wait for last in routing.lasts)
    return any(item.occupies.values()) or any(limit is not None for limit in limits)


def lots_taken(
    netting: Mapping[str, Netted], item: str, ends: Mapping[Step, Fraction], *, is_shared: bool
) -> dict[Step, list[Lot]]:
    """Return the lots of a pegged item that each of one order's steps takes from.

    `ends` has the end of each step that has started. The lots of one parent step keep their turns.
    Where several steps use the item, or its lots are shared, started work has had the first units.
    """
    supply, takers = netting[item], [*_takers(netting, item, ends)]
    has_several_uses = len(supply.uses) > 1
    if has_several_uses or is_shared:
        takers.sort(key=lambda taker: (taker.end is None, taker.end or 0))
    used = supply.used if is_shared else {}
    row: list[tuple[Lot | None, Fraction]] = [(None, units) for _, units in supply.drawn]
    row += used.items()
    row += [(lot, units - used.get(lot, 0)) for lot, units in supply.shares.items()]
    row = [(lot, units) for lot, units in row if units]
    taken: dict[Step, list[Lot]] = {}
    for step, wanted, end in takers:
        if has_several_uses and end is None:  # Nothing says which of these steps comes first.
            taken[step] = [lot for lot, _ in row if lot] + supply.fillers
            continue
        taken[step] = []
        while wanted and row:
            lot, units = row.pop(0)
            taken[step] += [lot] if lot else []
            row[:0] = [(lot, units - wanted)] if units > wanted else []
            wanted = max(wanted - units, Fraction(0))
    if not has_several_uses and (waiting := [taker for taker in takers if taker.end is None]):
        touched = {lot for lots in taken.values() for lot in lots}
        left_over = (lot for lot in (*supply.shares, *supply.fillers) if lot not in touched)
        taken[waiting[-1].step] += left_over
    return taken


def _takers(
    netting: Mapping[str, Netted], item: str, ends: Mapping[Step, Fraction]
) -> Iterator[_Taker]:
    for use in netting[item].uses:
        parent = netting[use.parent]
        for lot, units in parent.lots.items():
            is_implied = use.step in parent.started[lot]
            end = ends.get((lot, use.step), Fraction(0) if is_implied else None)
            yield _Taker((lot, use.step), use.per_unit * units[use.step], end)
