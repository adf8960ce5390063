"""Says which stock, receipts and lots each consumer of an item waits for, first in, first out."""

from bisect import bisect_left, bisect_right
from collections.abc import Container, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple, TypeVar

from aps._engine.instance.lot_records import Inputs, Lot
from aps._model.stores import Portion

_NONE = Fraction(0)
_Lot = TypeVar("_Lot")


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


class Use(NamedTuple):
    """An operation that takes a pegged item."""

    units: Fraction
    """It takes so many units from lots, beyond what it has from stock and receipts."""
    end: Fraction | None = None
    """If it has started, it ends at this hour."""


def pegged(
    lots: Mapping[_Lot, Fraction],
    through: Container[_Lot],
    uses: Sequence[Use],
    *,
    all_wait_for_all: bool = False,
) -> list[list[_Lot]]:
    """Return, for each of an item's uses, the lots that it takes units from.

    The uses take the good units of the `lots` in sequence. A use keeps that place when it starts,
    even ahead of its turn, so that a re-plan pairs the lots and their uses as the plan did. But
    started work can only have taken lots that are `through`, which means that all their steps have
    started. If it has run ahead of its lots, it has taken those that are through instead.
    """
    started = [at for at, use in enumerate(uses) if use.end is not None]
    if not all_wait_for_all:
        taken = _in_turn(lots, uses, range(len(uses)), all_wait_for_all=False)
        if all(lot in through for at in started for lot in taken[at]):
            return taken
    lots = dict(sorted(lots.items(), key=lambda entry: entry[0] not in through))
    return first_come(lots, uses, all_wait_for_all=all_wait_for_all)


def first_come(
    lots: Mapping[_Lot, Fraction], uses: Sequence[Use], *, all_wait_for_all: bool = False
) -> list[list[_Lot]]:
    """Return the lots of each use, if the started uses have had the first units, by their ends."""
    turns = sorted(range(len(uses)), key=lambda at: (uses[at].end is None, uses[at].end or 0))
    return _in_turn(lots, uses, turns, all_wait_for_all=all_wait_for_all)


def _in_turn(
    lots: Mapping[_Lot, Fraction],
    uses: Sequence[Use],
    turns: Sequence[int],
    *,
    all_wait_for_all: bool,
) -> list[list[_Lot]]:
    """Return the lots of each use, if the uses take their units in the sequence of `turns`. The
    last use that has not started also waits for the lots that are left over."""
    names, ends = [*lots], [*accumulate(lots.values())]
    begins, taken, position = [_NONE, *ends][:-1], [list[_Lot]() for _ in uses], _NONE
    for at in turns:
        units, is_open = uses[at].units, uses[at].end is None
        first = min(bisect_right(ends, position), bisect_left(begins, position))
        if is_open and (all_wait_for_all or at == turns[-1]):
            taken[at] = names[first:]
        elif units:
            taken[at] = names[first : bisect_left(begins, position + units)]
        if not (is_open and all_wait_for_all):
            position += units
    unstarted = [at for at in turns if uses[at].end is None]
    if unstarted and unstarted[-1] != turns[-1]:
        taken[unstarted[-1]] += names[bisect_left(begins, position) :]
    return taken
