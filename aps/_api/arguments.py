"""Checks the problems, plans and times that are passed to the public functions."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import attrs

from aps._api.reconcile import reconciled, with_pins_as_in
from aps._api.result import Result
from aps._model.errors import ErrorDetail, InputError, shown
from aps._model.numbers import as_hours, exact, tidy
from aps._model.plan import Operation, Plan
from aps._model.problem import Problem
from aps._model.records import hour_now
from aps._model.validation.fields import Findings


def argument_error(name: str, message: str) -> InputError:
    """Return the error for a wrong argument."""
    return InputError([ErrorDetail((name,), message)])


def require_problem(problem: object) -> Problem:
    """Return the argument if it is a `Problem`, and otherwise raise `InputError`."""
    if not isinstance(problem, Problem):
        maker = "aps.from_dict" if isinstance(problem, Mapping) else "aps.read"
        raise argument_error(
            "problem", f"must be a Problem (`{maker}` makes one), not {shown(problem)}"
        )
    return problem


def require_plan(source: object, name: str) -> Plan:
    """Return the argument's plan if it is a `Plan` or a `Result`, and otherwise raise
    `InputError`."""
    plan = source.plan if isinstance(source, Result) else source
    if not isinstance(plan, Plan) or not isinstance(plan.operations, tuple):
        maker = "aps.plan_from_dict" if isinstance(source, Mapping) else "aps.read_plan"
        maker = "aps.Plan" if isinstance(source, list | tuple) else maker
        wanted = f"a Plan (`{maker}` makes one) or a Result"
        raise argument_error(name, f"must be {wanted}, not {shown(source)}")
    for index, operation in enumerate(plan.operations):
        if not isinstance(operation, Operation):
            message = f"must be an Operation, not {shown(operation)}"
            raise InputError([ErrorDetail((name, "operations", index), message)])
    return plan


def problem_and_plan(problem: object, plan: object, name: str = "plan") -> tuple[Problem, Plan]:
    """Return the problem and the plan, or a result's plan, made consistent with each other. The
    plan gets the problem's time 0 and names, and pins that were copied from it get its exact times.

    `name` is the plan's argument, as an error should name it.
    """
    stated = require_problem(problem)
    meant = reconciled(stated, require_plan(plan, name))
    return with_pins_as_in(stated, meant), meant


def with_now(problem: Problem, previous: Plan, now: Any) -> Problem:
    """Return the problem with `now` set from the argument. If neither the argument nor the problem
    gives a `now`, the previous plan's is used, unless the problem's actuals are later."""
    if now is None and problem.now is None and exact(previous.now or 0) > hour_now(problem):
        now = tidy(exact(previous.now or 0))
    return problem if now is None else attrs.evolve(problem, now=now)


def hours_of(name: str, value: Any) -> Fraction:
    """Return the exact hours of an argument that is a duration, or raise `InputError`."""
    findings = Findings()
    if not findings.hours((name,), hours := as_hours(value)):
        raise InputError(findings.errors)
    return exact(hours)


def frozen_until(now: Fraction, freeze: Any) -> Fraction | None:
    """Return the hour at which the argument `freeze` ends, or None if nothing is frozen."""
    return now + hours if (hours := hours_of("freeze", freeze)) else None
