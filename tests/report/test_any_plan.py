"""Whatever can be planned can be reported."""

import io
import json
import re

import attrs
import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import aps
from aps._report.page import page
from aps._report.spreadsheets import workbook
from verification.enumeration import Enumerator
from verification.strategies import plannable_problems, plant_problems, state_problems


def first_plan(problem, time_limit=0):
    try:
        return aps.solve(problem, time_limit)
    except aps.ConflictError as conflict:
        return conflict.result


def has_a_plan(problem):
    """Return whether enumeration finds a plan.

    Deadlines are left out, since a conflict among them still gives a plan.
    """
    orders = [attrs.evolve(order, deadline=None) for order in problem.orders]
    return any(Enumerator(attrs.evolve(problem, orders=orders), 60).plans())


@settings(max_examples=settings.default.max_examples // 2, phases=[Phase.generate])
@given(st.one_of(plannable_problems(8), state_problems(), plant_problems()))
def test_no_week_is_overloaded_and_each_late_order_has_a_cause(problem):
    try:
        result = first_plan(problem)
    except aps.InputError as refusal:
        if not has_a_plan(problem):
            return
        if "found" not in str(refusal):  # Only a search out of time may miss a plan.
            raise
        result = first_plan(problem, 60)
    data = json.loads(re.search('application/json">(.*?)</script>', page(result))[1])
    for load in data["loads"]:
        if load["kind"] == "machine" or not problem.actuals:
            assert all(0 <= a <= b + 1e-6 for a, b in zip(load["busy"], load["open"], strict=True))
    for order in data["orders"]:
        assert bool(order["tardy"]) == bool(order["why"])
        if order["why"]:
            assert order["why"]["brief"] in str(result)
            hours = sum(hours for _, hours, _ in order["why"]["parts"])
            assert hours == pytest.approx(order["completion"], abs=1e-4)
    book = openpyxl.load_workbook(io.BytesIO(workbook(result)))
    assert book["operations"].max_row == 1 + len(result.plan.operations)
