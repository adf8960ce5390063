"""What a plan carries to the next re-plan survives what users do with plans."""

import inspect
import pickle

import attrs
import pytest

import aps
from aps._model.carried import NO_OPERATION_STATE, NO_PLAN_STATE
from tests.support import one_machine, with_item


@pytest.fixture(scope="module")
def plan():
    return aps.solve(with_item(one_machine((2, None), (3, None)), "A", stock=1), 0).plan


def carried_by(plan):
    return plan.carried, [operation.carried for operation in plan.operations]


@pytest.mark.parametrize("record", [aps.Plan, aps.Operation])
def test_the_constructor_has_no_private_parameter(record):
    assert not [name for name in inspect.signature(record).parameters if name.startswith("_")]


def test_evolving_and_pickling_keep_the_state(plan):
    assert plan.carried.stores is not None
    assert all(operation.carried.stretches for operation in plan.operations)
    evolved = attrs.evolve(plan, operations=map(attrs.evolve, plan.operations))
    assert carried_by(evolved) == carried_by(pickle.loads(pickle.dumps(plan))) == carried_by(plan)


def test_a_new_plan_keeps_only_the_state_of_its_operations(plan):
    assert carried_by(aps.Plan(plan.operations[1:])) == (NO_PLAN_STATE, carried_by(plan)[1][1:])


def test_equality_and_repr_ignore_the_state(plan):
    bare = aps.Plan(attrs.evolve(op, carried=NO_OPERATION_STATE) for op in plan.operations)
    assert (bare, hash(bare), repr(bare)) == (plan, hash(plan), repr(plan))


def test_an_operation_can_be_rebuilt_from_its_fields(plan):
    operation = plan.operations[0]
    assert aps.Operation(**attrs.asdict(operation)).carried == operation.carried
    assert aps.Operation(*attrs.astuple(operation)).carried == operation.carried
