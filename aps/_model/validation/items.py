"""Faults in the items and their routings."""

from aps._model.errors import Place, shown
from aps._model.records import Item, Machine, ProblemData, Receipt, Step
from aps._model.validation.fields import Findings, Known


def check_items(found: Findings, problem: ProblemData, machines: Known[Machine]) -> Known[Item]:
    known, every = found.named(("items",), problem.items, Item)
    for place, item in every:
        found.about("item", item.name)
        _check_one_way(found, place, item)
        _check_work(found, place, item, machines)
        if item.lead_time is not None:
            found.hours((*place, "lead_time"), item.lead_time)
        if item.family is not None:
            found.name((*place, "family"), item.family)
        _check_components(found, place, item, known)
        _check_materials(found, place, item)
        for here, step in found.named((*place, "steps"), item.steps, Step)[1]:
            if not step.hours:
                found.add((*here, "hours"), "the step has no machine; give its hours on one")
            _check_work(found, here, step, machines)
            _check_components(found, here, step, known)
    found.subject = ""
    return known


def families(items: Known[Item]) -> set[str]:
    return {family_of(item) for _, item in items.values()}


def family_of(item: Item) -> str:
    return item.family if isinstance(item.family, str) else item.name


def _check_components(found: Findings, place: Place, work: Item | Step, items: Known[Item]) -> None:
    for component, units in found.mapping((*place, "components"), work.components).items():
        here = (*place, "components", str(component))
        found.one_of(here, "item", component, items)
        found.number(here, units, positive=True)


def _check_materials(found: Findings, place: Place, item: Item) -> None:
    found.number((*place, "stock"), item.stock)
    for here, receipt in found.listed((*place, "receipts"), item.receipts, Receipt):
        found.number((*here, "quantity"), receipt.quantity)
        found.moment((*here, "at"), receipt.at)
    if found.number((*place, "scrap"), item.scrap) and item.scrap >= 1:
        wanted = "a share below 1, such as 0.05 for 5%"
        found.add((*place, "scrap"), f"must be {wanted}, not {shown(item.scrap)}")
    for field in ("lot_multiple", "max_lot"):
        if getattr(item, field) is not None:
            found.number((*place, field), getattr(item, field), positive=True)


def _check_one_way(found: Findings, place: Place, item: Item) -> None:
    given = {"hours": item.hours, "steps": item.steps, "lead_time": item.lead_time is not None}
    ways = [name for name, value in given.items() if value]
    if not ways:
        found.add(place, "there is no way to make it; give `hours`, `steps` or `lead_time`")
    elif len(ways) > 1:
        found.add(place, f"has {' and '.join(f'`{way}`' for way in ways)}; give only one of them")


def _check_work(found: Findings, place: Place, work: Item | Step, machines: Known[Machine]) -> None:
    hours = found.mapping((*place, "hours"), work.hours)
    for machine, each in hours.items():
        here = (*place, "hours", str(machine))
        found.one_of(here, "machine", machine, machines)
        found.hours(here, each)
    for machine, once in found.mapping((*place, "setup"), work.setup).items():
        here = (*place, "setup", str(machine))
        if found.one_of(here, "machine", machine, machines) and machine not in hours:
            found.add(here, f"machine {machine!r} has a setup but no `hours` beside it")
        found.hours(here, once)
    found.hours((*place, "wait"), work.wait)
