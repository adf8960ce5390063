"""The plant in the workbook that `aps example` writes for a planner to fill in."""

from attrs import evolve

from aps._model.problem import Problem
from aps._model.records import Item, Step

_CUSTOMERS = ("Hallam Presses", "Weber Agri", "Delta Marine")


def template_of(pumps: Problem) -> Problem:
    """Return the pump works with an example of each rule that most plants need."""
    orders = [
        evolve(order, labels={"customer": _CUSTOMERS[at % len(_CUSTOMERS)]})
        for at, order in enumerate(pumps.orders)
    ]
    orders[1] = evolve(orders[1], priority=1)
    # A move costs a small part of a day late, so that a re-plan moves work only for a real gain.
    costs = evolve(pumps.costs, per_move=25, changeover_per_hour=30)
    changeovers = {"Shaft": {"Impeller": 0.25}, "Impeller": {"Shaft": 0.25}}
    machines = [evolve(pumps.machines[0], changeovers=changeovers), *pumps.machines[1:]]
    records = machines, map(_with_examples, pumps.items), orders
    return Problem(*records, costs, pumps.hours_per_day, timing="late", buffer=4)


def _with_examples(item: Item) -> Item:
    if item.name == "Seal kit":
        return evolve(item, stock=20, min_lot=25, shared_days=5)
    if item.name == "Casing":
        steps = Step("mill", item.hours, setup=item.setup), Step("coat", lead_time=3)
        return evolve(item, hours={}, setup={}, steps=steps)
    if item.name == "Booster pump":
        assemble, test = item.steps
        wire = Step("wire motor", {"Assembly bench": 0.1}, after=[])
        return evolve(item, steps=[assemble, wire, evolve(test, after=[assemble.name, wire.name])])
    return item
