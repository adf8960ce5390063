"""Finds every fault of a problem, each with its place."""

from aps._model.errors import InputError
from aps._model.records import ProblemData
from aps._model.validation import actuals, bill, items, orders, plant, resources
from aps._model.validation.fields import Findings


def validate(problem: ProblemData) -> None:
    found = Findings(has_start=problem.start is not None)
    plant.check_settings(found, problem)
    calendars = plant.check_calendars(found, problem)
    machines = plant.check_machines(found, problem, calendars)
    known_items = items.check_items(found, problem, machines)
    resources.check_needs(found, known_items, plant.check_resources(found, problem, calendars))
    plant.check_changeovers(found, machines, items.families(known_items))
    known_orders = orders.check_orders(found, problem, known_items)
    orders.check_pins(found, problem, known_orders, known_items)
    actuals.check_now(found, problem)
    actuals.check_actuals(found, problem, known_orders, known_items, machines)
    plant.check_some_rate(found, problem, machines, known_orders)
    ranked = bill.rank_items(found, known_items)
    if not found.errors:
        bill.check_explosion(found, problem, known_items, ranked)
    if found.errors:
        raise InputError(found.errors)
