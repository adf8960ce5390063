"""Finds every error in a problem, each with its place and its cause.

A planner should be able to mend a file in one pass, so no check stops at the first error. The
records may contain values of any type at this point, and each check skips only what depends on a
value that is already known to be wrong.

Begin with `validate` below. `fields.py` has the checks on single values that the other modules use.
"""

from aps._model.errors import InputError
from aps._model.records import ProblemData
from aps._model.validation import actuals, bill, choices, items, orders, plant, resources
from aps._model.validation.fields import Findings


def validate(problem: ProblemData) -> None:
    """Raise an `InputError` that lists the problem's errors, if it has any."""
    findings = Findings(has_start=problem.start is not None)
    plant.check_settings(findings, problem)
    calendars = plant.check_calendars(findings, problem)
    machines = plant.check_machines(findings, problem, calendars)
    known_items = items.check_items(findings, problem, machines, calendars)
    known_resources = plant.check_resources(findings, problem, calendars)
    resources.check_needs(findings, known_items, known_resources)
    roster = None if findings.errors else choices.check_ways(findings, problem, known_items)
    plant.check_changeovers(findings, machines, items.families(known_items))
    known_orders = orders.check_orders(findings, problem, known_items)
    orders.check_pins(findings, problem, known_orders, known_items)
    actuals.check_now(findings, problem)
    actuals.check_actuals(findings, problem, known_orders, known_items, machines)
    choices.check_named(findings, problem, known_items, known_resources, roster)
    plant.check_some_rate(findings, problem, machines, known_orders)
    ranked = bill.rank_items(findings, known_items)
    if not findings.errors:
        bill.check_explosion(findings, problem, known_items, ranked)
    if findings.errors:
        raise InputError(findings.errors)
