"""Warnings and refusals say what they are about as data."""

import copy
import json
import pickle
from typing import get_args

import attrs
import pytest

import aps
from aps._model.notices import Notice, NoticeKind
from tests.support import one_machine

COPIERS = [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]


def kinds(subject):
    return [warning.kind for warning in subject.warnings]


@pytest.mark.parametrize("copied", COPIERS)
def test_a_warning_is_a_string_whose_kind_survives_copying(copied):
    warning = copied(Notice("moves", "much moved"))
    assert (warning, warning.kind) == ("much moved", "moves")
    assert json.dumps(warning) == '"much moved"'
    assert copied(aps.InputWarning(Notice("left out", "a column"))).kind == "left out"


@pytest.mark.parametrize("kind", get_args(NoticeKind))
def test_each_kind_of_warning_is_documented(kind):
    assert f'- "{kind}": ' in aps.Result.__doc__ + aps.InputWarning.__doc__


def test_the_warnings_of_a_result_have_kinds():
    problem = one_machine((2, None), (3, None))
    plan = aps.solve(problem, 0).plan
    lacking = aps.Plan(plan.operations[:1])
    assert kinds(aps.solve(problem, 0, initial=lacking)) == ["initial plan"]
    assert kinds(aps.replan(problem, aps.Plan(()), 0, 0)) == ["previous plan"]
    down = attrs.evolve(problem, machines=[aps.Machine("M", down=[(0, 1)])])
    assert "progress" in kinds(aps.replan(down, plan, 1, 0))


def test_the_warnings_of_a_reader_have_kinds(tmp_path):
    machine = aps.Machine("M", changeovers={"A": {"B": 1}})
    aps.write(one_machine((2, None), machine=machine), tmp_path / "plant.json")
    with pytest.warns(aps.InputWarning) as caught:
        aps.read(tmp_path / "plant.json")
    assert [warning.message.kind for warning in caught] == ["doubtful data"]

    text = (tmp_path / "plant.json").read_text().replace("O1", "Bestellung für Müller")
    (tmp_path / "plant.json").write_text(text, encoding="cp1252")
    assert kinds(aps.inspect(tmp_path / "plant.json")) == ["reading", "doubtful data"]


def test_bad_input_is_invalid():
    with pytest.raises(aps.InputError) as caught:
        one_machine((2, None), machine=aps.Machine("another"))
    assert caught.value.kind == aps.InputError("any text").kind == "invalid"


@pytest.mark.parametrize("copied", COPIERS)
def test_pins_that_collide_are_infeasible(copied):
    pins = [aps.Pin(order, "A", machine="M", start=0) for order in ("O1", "O2")]
    with pytest.raises(aps.InputError) as caught:
        aps.solve(one_machine((2, None), (3, None), pinned=pins), 0)
    assert copied(caught.value).kind == "infeasible"


def test_a_refusal_without_a_proof_is_not_found():
    """The freeze keeps O1's first step behind O2, which is too late for its pinned second step."""
    steps = [aps.Step("cut", {"M": 2}), aps.Step("weld", {"N": 1})]
    items = [aps.Item("A", steps=steps), aps.Item("B", {"M": 3})]
    orders = [aps.Order("O1", "A", 1), aps.Order("O2", "B", 1)]
    pin = aps.Pin("O1", "A", "N", start=4, step="weld")
    machines, costs = [aps.Machine("M"), aps.Machine("N")], aps.Costs(makespan_per_hour=1)
    problem = aps.Problem(machines, items, orders, costs, pinned=[pin])
    cut = aps.Operation("O1", "A", "M", 3, 5, step="cut")
    weld = aps.Operation("O1", "A", "N", 5, 6, step="weld")
    previous = aps.Plan([aps.Operation("O2", "B", "M", 0, 3), cut, weld])
    with pytest.raises(aps.InputError, match="the frozen work leaves a pin no room") as caught:
        aps.replan(problem, previous, 0, 0, freeze=9)
    assert caught.value.kind == "not found"
    assert aps.replan(problem, previous, 0, 0).makespan == 5


def test_the_kind_of_a_conflict_follows_its_proof():
    hopeless = aps.Order("O1", "A", 20, deadline=1)
    with pytest.raises(aps.ConflictError) as caught:
        aps.solve(attrs.evolve(one_machine(), orders=[hopeless]), 0)
    conflict = caught.value
    assert (conflict.proved, conflict.kind) == (True, "infeasible")
    assert aps.ConflictError("late", conflict.orders, False, conflict.result).kind == "not found"
