"""Checks the items and their routings."""

from aps._model.errors import Place, shown
from aps._model.records import Item, Machine, ProblemData, Receipt, Step
from aps._model.validation.fields import Findings, Known


def check_items(findings: Findings, problem: ProblemData, machines: Known[Machine]) -> Known[Item]:
    known, located = findings.named(("items",), problem.items, Item)
    for place, item in located:
        findings.about("item", item.name)
        _check_one_way(findings, place, item)
        _check_work(findings, place, item, machines)
        if item.lead_time is not None:
            findings.hours((*place, "lead_time"), item.lead_time)
        if item.family is not None:
            findings.name((*place, "family"), item.family)
        _check_components(findings, place, item, known)
        _check_materials(findings, place, item)
        for here, step in findings.named((*place, "steps"), item.steps, Step)[1]:
            if not step.hours:
                findings.add((*here, "hours"), "the step has no machine; give its hours on one")
            _check_work(findings, here, step, machines)
            _check_components(findings, here, step, known)
    findings.subject = ""
    return known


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
    for field in ("lot_multiple", "max_lot"):
        if getattr(item, field) is not None:
            findings.number((*place, field), getattr(item, field), positive=True)


def _check_one_way(findings: Findings, place: Place, item: Item) -> None:
    """Check that the item has exactly one of `hours`, `steps` and `lead_time`."""
    given = {"hours": item.hours, "steps": item.steps, "lead_time": item.lead_time is not None}
    ways = [name for name, value in given.items() if value]
    if not ways:
        findings.add(place, "there is no way to make it; give `hours`, `steps` or `lead_time`")
    elif len(ways) > 1:
        findings.add(
            place, f"has {' and '.join(f'`{way}`' for way in ways)}; give only one of them"
        )


def _check_work(
    findings: Findings, place: Place, work: Item | Step, machines: Known[Machine]
) -> None:
    hours = findings.mapping((*place, "hours"), work.hours)
    for machine, per_unit in hours.items():
        here = (*place, "hours", str(machine))
        findings.one_of(here, "machine", machine, machines)
        findings.hours(here, per_unit)
    for machine, setup in findings.mapping((*place, "setup"), work.setup).items():
        here = (*place, "setup", str(machine))
        if findings.one_of(here, "machine", machine, machines) and machine not in hours:
            findings.add(here, f"machine {machine!r} has a setup but no `hours` beside it")
        findings.hours(here, setup)
    findings.hours((*place, "wait"), work.wait)
