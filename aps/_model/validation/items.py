"""Checks the items and their routings."""

import math
from collections.abc import Iterable

from aps._model.errors import Place, shown
from aps._model.numbers import exact
from aps._model.records import Item, Machine, ProblemData, Receipt, Step, step_graph
from aps._model.text import hours
from aps._model.validation.fields import Findings, Known


def check_items(
    findings: Findings, problem: ProblemData, machines: Known[Machine], calendars: list[str]
) -> Known[Item]:
    known, located = findings.named(("items",), problem.items, Item)
    for place, item in located:
        findings.about("item", item.name)
        errors = len(findings.errors)
        if not (ways := _ways(item)):
            findings.add(place, "there is no way to make it; give `hours`, `steps` or `lead_time`")
        _check_only_one(findings, place, ways)
        _check_work(findings, place, item, machines)
        if item.family is not None:
            findings.name((*place, "family"), item.family)
        _check_components(findings, place, item, known)
        _check_materials(findings, place, item)
        named, steps = findings.named((*place, "steps"), item.steps, Step)
        for here, step in steps:
            if not (ways := _ways(step)):
                advice = "give its hours on one, or a `lead_time` for outside work"
                findings.add((*here, "hours"), f"the step has no machine; {advice}")
            _check_only_one(findings, here, ways)
            _check_work(findings, here, step, machines)
            _check_components(findings, here, step, known)
            _check_calendar(findings, here, step, [step], calendars)
        _check_calendar(findings, place, item, [item, *(step for _, step in steps)], calendars)
        if _check_after(findings, steps, named) and len(named) == len(item.steps or ()):
            _check_no_ring(findings, place, item)
        if len(findings.errors) == errors:
            _check_waits_fit(findings, place, item)
    findings.subject = ""
    return known


def _check_calendar(
    findings: Findings,
    place: Place,
    work: Item | Step,
    governed: list[Item | Step],
    calendars: list[str],
) -> None:
    """Check the calendar of an item or a step, which applies to the `governed` lead times."""
    if work.calendar is None:
        return
    here = (*place, "calendar")
    is_known = findings.one_of(here, "calendar", work.calendar, calendars)
    if is_known and all(other.lead_time is None for other in governed):
        findings.add(
            here, "is only for a `lead_time`; work on a machine follows the machine's calendar"
        )


def _check_after(
    findings: Findings, steps: Iterable[tuple[Place, Step]], named: Known[Step]
) -> bool:
    """Check the steps' `after`, and return whether some step has one and all are right."""
    stated, errors = [pair for pair in steps if pair[1].after is not None], len(findings.errors)
    for place, step in stated:
        if not isinstance(step.after, tuple):
            findings.add((*place, "after"), f"must be a list of steps, not {shown(step.after)}")
            continue
        for at, name in enumerate(step.after):
            findings.one_of((*place, "after", at), "step", name, named)
    return bool(stated) and len(findings.errors) == errors


def _check_no_ring(findings: Findings, place: Place, item: Item) -> None:
    graph = step_graph(item)
    if not (stuck := set(range(len(item.steps))).difference(graph.order)):
        return
    path = {min(stuck): None}  # Each stuck step follows another, so going back must close a ring.
    while (at := min(stuck.intersection(graph.after[next(reversed(path))]))) not in path:
        path[at] = None
    ring = [*path][[*path].index(at) :]
    names = [repr(item.steps[position].name) for position in (*ring, at)]
    names[10:-2] = ["..."] if len(names) > 12 else []
    stated = next(position for position in ring if item.steps[position].after is not None)
    message = f"the steps form a ring, so none of them can start: {' after '.join(names)}"
    findings.add((*place, "steps", stated, "after"), message, "cycle")


def _check_waits_fit(findings: Findings, place: Place, item: Item) -> None:
    """Check that no `max_wait` is shorter than the `wait` that it includes."""
    limits = [((*place, "steps", at), step.max_wait, at) for at, step in enumerate(item.steps)]
    if item.max_wait is None and all(limit is None for _, limit, _ in limits):
        return
    waits, lasts = [exact(step.wait) for step in item.steps] or [exact(0)], step_graph(item).lasts
    for at in lasts:
        waits[at] += exact(item.wait)
    limits.append((place, item.max_wait, max(lasts, key=waits.__getitem__)))
    for here, limit, at in limits:
        if limit is not None and exact(limit) < waits[at]:
            wait = f"the `wait` of {hours(waits[at])} h, which it includes"
            findings.add((*here, "max_wait"), f"{hours(limit)} h is less than {wait}")


def families(items: Known[Item]) -> set[str]:
    return {family_of(item) for _, item in items.values()}


def family_of(item: Item) -> str:
    """Return the item's changeover family, which is its name unless it states another."""
    return item.family if isinstance(item.family, str) else item.name


def _check_components(
    findings: Findings, place: Place, work: Item | Step, items: Known[Item]
) -> None:
    for component, units in findings.mapping((*place, "components"), work.components).items():
        here = (*place, "components", str(component))
        findings.one_of(here, "item", component, items)
        findings.number(here, units, positive=True)


def _check_materials(findings: Findings, place: Place, item: Item) -> None:
    findings.number((*place, "stock"), item.stock)
    for here, receipt in findings.listed((*place, "receipts"), item.receipts, Receipt):
        findings.number((*here, "quantity"), receipt.quantity)
        findings.moment((*here, "at"), receipt.at)
    if findings.number((*place, "scrap"), item.scrap) and item.scrap >= 1:
        wanted = "a share below 1, such as 0.05 for 5%"
        findings.add((*place, "scrap"), f"must be {wanted}, not {shown(item.scrap)}")
    findings.number((*place, "size"), item.size, positive=True)
    if item.shared_days is not None:
        findings.days((*place, "shared_days"), item.shared_days)
    sizes = {
        field: size
        for field in ("min_lot", "lot_multiple", "max_lot")
        if (size := getattr(item, field)) is not None
        and findings.number((*place, field), size, positive=field != "min_lot")
    }
    if sizes.get("min_lot", 0) > sizes.get("max_lot", math.inf):
        findings.add((*place, "min_lot"), f"is more than the `max_lot` of {item.max_lot}")


def _ways(work: Item | Step) -> list[str]:
    """Return the fields that say how the work is done, of which it must have exactly one."""
    given = {
        "hours": work.hours,
        "operators": work.operators,
        "steps": isinstance(work, Item) and work.steps,
        "lead_time": work.lead_time is not None,
    }
    return [name for name, value in given.items() if value]


def _check_only_one(findings: Findings, place: Place, ways: list[str]) -> None:
    if len(ways) > 1:
        findings.add(
            place, f"has {' and '.join(f'`{way}`' for way in ways)}; give only one of them"
        )


def _check_work(
    findings: Findings, place: Place, work: Item | Step, machines: Known[Machine]
) -> None:
    eligible = _check_hours(findings, (*place, "hours"), work.hours, machines)
    for name, on_machines in findings.mapping((*place, "operators"), work.operators).items():
        here = (*place, "operators", str(name))
        eligible += _check_hours(findings, here, on_machines, machines)
        if on_machines == {}:
            findings.add(here, "the operator has no machine; give the hours on one")
    for machine, setup in findings.mapping((*place, "setup"), work.setup).items():
        here = (*place, "setup", str(machine))
        if findings.one_of(here, "machine", machine, machines) and machine not in eligible:
            findings.add(here, f"machine {machine!r} has a setup but no `hours` beside it")
        findings.hours(here, setup)
    findings.hours((*place, "wait"), work.wait)
    if work.lead_time is not None:
        findings.hours((*place, "lead_time"), work.lead_time)
    if work.max_wait is not None:
        findings.hours((*place, "max_wait"), work.max_wait)


def _check_hours(
    findings: Findings, place: Place, stated: object, machines: Known[Machine]
) -> list[str]:
    """Check the hours on each machine, and return the machines."""
    on_machines = findings.mapping(place, stated)
    for machine, per_unit in on_machines.items():
        findings.one_of((*place, str(machine)), "machine", machine, machines)
        findings.hours((*place, str(machine)), per_unit)
    return [*on_machines]
