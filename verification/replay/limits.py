"""Judges a plan by its maximum waits, and by the counts of its people and tanks.

The ledger pools an order's lots of one item. So a lot is tied to its users here only where it is
the order's one source of the item, and no rule is needed to say who takes from which lot.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from verification.lots import Lot, lot_of
from verification.operations import Key, rational
from verification.replay.bill import Bill
from verification.replay.floor import Floor
from verification.replay.rules import BrokenRuleError, Rule, figure, named
from verification.replay.schedule import Schedule


def _sure_inputs(schedule: Schedule, bill: Bill, key: Key) -> Iterator[Key]:
    """Yield the operations that a job surely follows."""
    yield from (before for before in bill.steps_before(key) if before in schedule.jobs)
    for component in bill.components(key):
        sources = schedule.sources(key.order, component)
        takes = any(use.key == key for use in schedule.uses[key.order, component])
        is_drawn = (key.order, component) in schedule.drawn
        if takes and not is_drawn and len({*map(lot_of, sources)}) == 1:
            yield from sources


def audit_waits(schedule: Schedule, bill: Bill) -> None:
    """Require that open work keeps each limit. It may miss that of started work, with a warning."""
    warnings = [warning for warning in schedule.result.warnings if warning.kind == "missed wait"]
    for key, job in schedule.open.items():
        for before in () if job.is_handover else _sure_inputs(schedule, bill, key):
            limit, waited = bill.max_wait(before), job.start - schedule.jobs[before].end
            if limit is not None and waited > limit and (before in schedule.open or not warnings):
                detail = f"{named(key)} starts {figure(waited)} h after {named(before)}"
                raise BrokenRuleError(Rule.FRESH, detail)


def audit_resources(schedule: Schedule, bill: Bill, floor: Floor) -> None:
    """Require that an open job or a new lot finds its people and its tank free when it starts."""
    spans = defaultdict[str, list[tuple[Fraction, Fraction, Fraction, Key]]](list)
    members = defaultdict[Lot, list[Key]](list)
    for key, job in schedule.jobs.items():
        if not job.is_handover:
            for name, units in floor.mode(key, job).needs.items():
                spans[name].append((job.start, job.end, units, key))
            for lot in {lot_of(used) for used in (key, *_sure_inputs(schedule, bill, key))}:
                members[lot].append(key)
    for lot, keys in members.items():
        first = min(keys, key=lambda key: schedule.jobs[key].start)
        since, until = schedule.jobs[first].start, max(schedule.jobs[key].end for key in keys)
        for name, stated in bill.items[lot.item].occupies.items():
            spans[name].append((since, until, rational(stated), first))
    for resource in schedule.problem.resources:
        for start, _, _, key in spans[resource.name]:
            taken = sum(n for since, until, n, _ in spans[resource.name] if since <= start < until)
            if key in schedule.open and taken > rational(resource.count):
                detail = f"{named(key)} finds {resource.name} taken at {figure(start)}"
                raise BrokenRuleError(Rule.ROOM, detail)
