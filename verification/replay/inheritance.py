"""Follows the started lots of orders that have left the problem into the next plan.

The floor recognises a lot by its jobs' steps, machines and starts, whatever name the plan now gives
it, and puts the new name on it. A shared lot that no order inherits is set aside for the stores.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction

from verification.lots import Lot, lot_of
from verification.operations import Key
from verification.replay.bill import Bill
from verification.replay.floor import Floor
from verification.replay.ledger import Ledger
from verification.replay.rules import BrokenRuleError, Rule, figure, named_lot
from verification.replay.schedule import Job, Schedule

_Marks = frozenset[tuple[str, str | None, str | None, Fraction]]


def pass_on(
    before: Schedule, after: Schedule, bill: Bill, floor: Floor, ledger: Ledger
) -> Iterator[tuple[str, str]]:
    """Rename or write off the floor's orphaned lots, and yield an event with its detail for each
    shared one. Raise `BrokenRuleError` if a lot has left that others need, or left in silence."""
    orphans = _marks(floor.orphans.items())
    unknown = _marks(
        (key, job)
        for key, job in after.jobs.items()
        if key not in after.open and key not in floor.jobs
    )
    heirs: dict[Lot, Lot] = {}
    for new, marks in unknown.items():
        if alike := [old for old in orphans if orphans[old] == marks and old not in heirs]:
            heirs[min(alike, key=lambda old: _misfit(before, after, ledger, old, new))] = new
    left_over: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for old in (lot for lot in orphans if lot.item in bill.shared):
        sharers = [name for name in after.orders if old in before.shares[name, old.item]]
        if old in heirs:
            _require_claim(before, after, old, heirs[old], sharers)
            jobs = (job for key, job in after.jobs.items() if lot_of(key) == heirs[old])
            if any(job.end > after.now for job in jobs):
                _require_told(after, old, heirs[old])
            yield "lot inherited", f"{named_lot(old)} is now {named_lot(heirs[old])}"
            continue
        if sharers:
            detail = f"{named_lot(old)} has left the plan, but {sharers[0]} had a share in it"
            raise BrokenRuleError(Rule.KEPT, detail)
        finished = floor.orphan_output(old, after.now)
        coming = floor.orphan_output(old) if bill.is_bought(old.item) else finished
        if free := bill.good_units(old.item, coming) - ledger.taken_from(old):
            left_over[old.item, "stock" if finished else "receipts"] += free
            _require_unwanted(after, old, free)
    for (item, field), units in left_over.items():
        _require_warned(after, item, units, field)
        if field == "stock":
            ledger.set_aside[item] += units
            yield "surplus set aside", f"{figure(units)} {item}"
    ledger.pass_on(floor, heirs, after)
    floor.pass_on(heirs, after)


def _marks(jobs: Iterable[tuple[Key, Job]]) -> dict[Lot, _Marks]:
    """Return what the floor can tell each lot by, apart from its name."""
    marks: dict[Lot, _Marks] = defaultdict(frozenset)
    for key, job in jobs:
        if not job.is_handover:
            marks[lot_of(key)] |= {(key.item, key.step, job.machine, job.start)}
    return dict(marks)


def _misfit(
    before: Schedule, after: Schedule, ledger: Ledger, old: Lot, new: Lot
) -> tuple[bool, Fraction]:
    """Return a sort key that tells twin lots apart: first whether the heir had no share in the old
    lot, and then by how many units the two lots and their shares differ."""
    record = after.records.get(new)
    misfit = abs(ledger.taken_from(old, but_for=after.orders) - (record.gone if record else 0))
    misfit += abs(before.lot_sizes.get(old, Fraction(0)) - after.lot_sizes.get(new, 0))
    for name in after.orders:
        had, has = before.shares[name, old.item], after.shares[name, new.item]
        misfit += abs(had[old] - has.get(new, 0)) if old in had else 0
    return old not in before.shares[new.host, old.item], misfit


def _require_claim(
    before: Schedule, after: Schedule, old: Lot, new: Lot, sharers: list[str]
) -> None:
    """Require that the lot is marked as inherited, by an order with a claim if there is one.

    An order has a claim if it had a share in the lot, or in a lot of a leaver that may need it.
    """
    had = (lot for (name, _), lots in before.shares.items() if name == new.host for lot in lots)
    if sharers and not any(lot == old or lot.host not in after.orders for lot in had):
        detail = f"{named_lot(old)} passes to {new.host}, and not to one of {sharers}"
        raise BrokenRuleError(Rule.KEPT, detail)
    if not (new in after.records and after.records[new].is_inherited):
        raise BrokenRuleError(Rule.KEPT, f"{named_lot(new)} is not marked as inherited")


def _require_told(after: Schedule, old: Lot, new: Lot) -> None:
    """Require that a warning gives the new name of a lot that is still being worked on."""
    if not any({old.host, new.host, old.item} <= _words(w) for w in after.result.warnings):
        detail = f"no warning says that {named_lot(old)} has passed to {new.host}"
        raise BrokenRuleError(Rule.KEPT, detail)


def _require_unwanted(after: Schedule, old: Lot, free: Fraction) -> None:
    """Require that no order makes an item anew while free units of it leave the plan."""
    for host, item in after.new_shared_lots:
        if item == old.item:
            detail = f"{host} starts {item}, and {figure(free)} leave with {named_lot(old)}"
            raise BrokenRuleError(Rule.ONCE, detail)


def _require_warned(after: Schedule, item: str, units: Fraction, field: str) -> None:
    """Require that a warning gives the units that are to be added to the stock or the receipts."""
    amount = re.compile(rf" ([\d.]+) of '{item}'")
    warnings = (warning for warning in after.result.warnings if f"`{field}`" in warning)
    said = sum(float(number) for warning in warnings for number in amount.findall(warning))
    if not math.isclose(said, units, rel_tol=1e-5):  # A warning gives six digits.
        detail = f"no warning says that {figure(units)} {item} are to be added to the {field}"
        raise BrokenRuleError(Rule.KEPT, detail)


def _words(warning: str) -> set[str]:
    return set(re.findall(r"\w+", warning))
