"""Turns problems and plans into the plain dicts of their JSON form, and back."""

import json
import warnings
from collections.abc import Mapping
from typing import Any

from aps._api.arguments import require_plan
from aps._api.result import Result
from aps._formats import json_plan, json_problem, json_text
from aps._formats.doubts import grave_doubts
from aps._formats.json_schema import problem_schema
from aps._model.errors import InputError, InputWarning, shown
from aps._model.plan import Plan
from aps._model.problem import Problem


def from_dict(data: Mapping[str, Any]) -> Problem:
    """Return the problem that a dict describes, in the form of a problem's JSON file.

    No file is opened, whatever the dict says, so it may come from a request.

    Args:
        data: What `json.loads` or `to_dict` gives. It may also have dates, fractions and decimals.

    Raises:
        InputError: The dict is not a valid problem. Each of the `errors` has its `path`.
    """
    return with_doubts_issued(json_problem.problem_from(json_text.document_in(data)))


def with_doubts_issued(problem: Problem) -> Problem:
    """Return a problem that has just been read, after warning the caller of doubtful data in it."""
    for doubt in grave_doubts(problem):
        warnings.warn(doubt, InputWarning, stacklevel=3)
    return problem


def plan_from_dict(data: Mapping[str, Any]) -> Plan:
    """Return the plan that a dict describes, in the form of a plan's JSON file.

    The plan is not checked against any problem; `check` and `evaluate` do that.

    Args:
        data: What `to_dict` gives for a plan or a result. The least that will do is `operations`,
            each with an `order`, an `item`, a `machine` and a `start`.

    Raises:
        InputError: The dict is not a plan. Each of the `errors` has its `path`.
    """
    return json_plan.plan_from(json_text.document_in(data))


def to_dict(subject: Problem | Plan | Result) -> dict[str, Any]:
    """Return a problem, a plan or a result as a dict that `json.dumps` accepts.

    The dict says what the JSON file of `write` would say. `from_dict` gives back an equal problem,
    and `plan_from_dict` an equal plan with its notes for the next re-plan.

    Args:
        subject: The problem, the plan or the result.

    Raises:
        InputError: The subject is something else.
    """
    if isinstance(subject, Problem):
        return dict(json.loads(json_problem.text_of(subject)))
    if not isinstance(subject, Plan | Result):
        raise InputError(f"must be a Problem, a Plan or a Result, not {shown(subject)}")
    require_plan(subject, "subject")
    return json_plan.dict_of(subject)


def schema() -> dict[str, Any]:
    """Return the JSON Schema (draft 2020-12) of a problem, with a description of every field.

    The schema checks the form alone. `from_dict` also checks that the names and numbers fit
    together.
    """
    return problem_schema()
