"""Says which stock, receipts and lots each consumer of an item waits for, first in, first out."""

from collections.abc import Mapping
from fractions import Fraction

from aps._engine.instance.lot_records import Inputs, Lot
from aps._model.stores import Portion

_NONE = Fraction(0)


def allot(
    item: str,
    drawn: list[Portion],
    lots: Mapping[Lot, Fraction],
    wants: list[tuple[Inputs, Fraction]],
    taken: Fraction,
    *,
    all_wait_for_all: bool,
) -> None:
    """Tell each consumer of an item what it waits for: enough to cover itself and the consumers
    before it, first from what was drawn and then from the `lots`, which are given with the order's
    good units in each. The last consumer waits for everything."""
    shelved, before = sum(portion.units for portion in drawn), _NONE
    for at, (inputs, units) in enumerate(wants, 1):
        takes_all = all_wait_for_all or at == len(wants)
        if before < shelved:
            stocked = inputs.from_stock.get(item, 0)
            inputs.from_stock[item] = stocked + min(units, shelved - before)
        if drawn or not takes_all:
            before += units
        covered = _NONE
        for portion in drawn:
            if takes_all or covered < before:
                inputs.arrival = max(inputs.arrival, portion.there_at)
            covered += portion.units
        if takes_all:
            inputs.lots += lots
        elif covered < before:
            covered -= taken
            for lot, good in lots.items():
                if covered >= before:
                    break
                inputs.lots.append(lot)
                covered += good


def peg(
    lots: Mapping[Lot, Fraction],
    wants: list[tuple[Inputs, Fraction]],
    first: Fraction,
    taken: Fraction,
    *,
    all_wait_for_all: bool,
) -> None:
    """Let each consumer wait for just the lots that it takes units from.

    Positions count the good units through the `lots`. Those before `taken` are gone. The first
    consumer begins at `first`, which lies before `taken` by as much as was drawn. The last consumer
    also waits for the lots that are left over.
    """
    for at, (inputs, units) in enumerate(wants, 1):
        begin = taken if all_wait_for_all else max(first, taken)
        first += units
        takes_all, position = all_wait_for_all or at == len(wants), _NONE
        for lot, good in lots.items():
            if not (takes_all or max(position, begin) < first):
                break
            if position + good > begin or position >= begin:
                inputs.lots.append(lot)
            position += good


def note_users(lots: Mapping[Lot, Fraction], takers: list[tuple[Fraction, Fraction]]) -> None:
    """Set each lot's `used_until`. `takers` has the end of each started step, and the units that it
    took from the lots. The step that ends first has taken the first units."""
    left = iter(lots.items())
    lot, there = None, _NONE
    for end, units in sorted(takers):
        while units > 0:
            while there <= 0:
                lot, there = next(left, (None, units))
            if lot is not None:
                lot.used_until = max(lot.used_until, end)
            units, there = units - there, there - units
