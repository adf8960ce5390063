"""`aps.generate` and the recipes behind it are seeded, and make what they describe."""

import os
from collections import Counter
from functools import partial
from itertools import groupby
from typing import get_args

import attrs
import numpy as np
import pytest

import aps
from aps._generate import kinds, lines, shapes
from tests.support import ROOT, python

KINDS = get_args(kinds.Kind)


def size_of(problem):
    result = aps.solve(problem, 0)
    assert not aps.check(problem, result).violations
    return len(result.plan.operations)


@pytest.mark.parametrize("kind", KINDS)
def test_a_problem_has_about_its_size_and_a_checked_plan(kind):
    for seed, operations in enumerate((1, 2, 3, 7, 13, 24, 41, 60, 137, 500)):
        size = size_of(aps.generate(operations, kind, seed))
        assert abs(size - operations) <= max(4, operations / 10), operations


@pytest.mark.parametrize("kind", KINDS)
def test_a_problem_at_the_limit_does_not_exceed_it(kind, monkeypatch):
    monkeypatch.setattr(kinds, "MAX_OPERATIONS", 108)
    for seed in range(4):
        assert 98 <= size_of(aps.generate(108, kind, seed)) <= 108


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_decides_the_problem(kind):
    assert aps.generate(50, kind, 1) == aps.generate(50, kind=kind, seed=1)
    assert aps.generate(50, kind, 1) != aps.generate(50, kind, 2)


@pytest.mark.parametrize("kind", KINDS)
def test_a_problem_can_be_written_and_read_back(kind, tmp_path):
    problem = aps.generate(30, kind)
    aps.write(problem, tmp_path / "problem.json")
    assert aps.read(tmp_path / "problem.json") == problem


def test_the_default_is_a_tight_plant_with_seed_0():
    assert aps.generate(40) == aps.generate(40, "tight", 0)


def test_any_whole_number_is_a_size_or_a_seed():
    assert aps.generate(np.int16(40), seed=np.uint8(3)) == aps.generate(40, seed=3)
    assert aps.generate(40, seed=-1) != aps.generate(40, seed=1)
    assert aps.generate(40, seed=10**5000).orders


def test_processes_with_other_string_hashes_generate_the_same_problems():
    code = f"import aps; print([aps.generate(90, kind, 5) for kind in {KINDS}])"
    expected = f"{[aps.generate(90, kind, 5) for kind in KINDS]}\n"
    for hash_seed in ("1", "2"):
        done = python("-c", code, cwd=ROOT, env={**os.environ, "PYTHONHASHSEED": hash_seed})
        assert done.stdout == expected, done.stderr


def test_a_crew_shop_is_the_lean_shop_with_resources():
    crew, lean = aps.generate(100, "crew", 3), aps.generate(100, "lean", 3)
    assert [resource.name for resource in crew.resources] == ["setter", "fitter"]
    assert attrs.evolve(crew, items=lean.items, resources=()) == lean


def test_a_heat_shop_is_the_lean_shop_with_loads_and_a_small_choice_of_people():
    heat, lean = aps.generate(2000, "heat", 3), aps.generate(2000, "lean", 3)
    assert attrs.evolve(heat, machines=lean.machines, items=lean.items, resources=()) == lean
    assert {each.name.split()[0] for each in heat.machines if each.capacity} == {"Furnace"}
    skilled = Counter(skill for person in heat.resources for skill in person.skills)
    assert skilled == {"turning 1": 6, "milling 1": 6, "turning 2": 3, "milling 2": 3}
    needed = {name for item in heat.items for step in item.steps for name in step.needs}
    assert needed == set(skilled)


def test_projects_are_released_in_turn_and_only_their_resources_delay_them():
    problem = aps.generate(250, "project")
    first, second, third = (order.release for order in problem.orders)
    assert first < second < third
    ample = [attrs.evolve(resource, count=1000) for resource in problem.resources]
    assert aps.solve(attrs.evolve(problem, resources=ample), 0).cost.total == 0
    assert aps.solve(problem, 0).cost.total > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            (250_001,),
            "operations: .* from 1 to the limit of 250,000, not 250001",
        ),
        ((10**5000,), "operations: .* not a number of over 60 digits"),
        *(((size,), "operations: must be a whole") for size in (0, -5, 2.5, "100", None, True)),
        ((10, "jobshop"), "kind: unknown kind 'jobshop'; did you mean 'job-shop'"),
        ((10, None), "kind: unknown kind None"),
        ((10, ["tight"]), "kind: unknown kind"),
        ((10, 7), "kind: unknown kind 7; choose from 'tight', 'loose'"),
        *(((10, "jit", seed), "seed: must be a whole number") for seed in (1.5, "1", None, True)),
        (("tight", 100), "(?s)operations: must be .*kind: unknown kind 100"),
    ],
)
def test_a_wrong_argument_is_refused_by_name(arguments, message):
    with pytest.raises(aps.InputError, match=message):
        aps.generate(*arguments)


@pytest.mark.parametrize(
    ("generate", "operations"),
    [
        (partial(lines.hybrid_flow_shop, 6, 3, 2), 18),
        (partial(lines.flow_shop_with_tardiness, 6, 3), 18),
        (partial(lines.flow_shop_with_changeovers, 6, 3), 18),
        (partial(shapes.unrelated_machines, 6, 3), 6),
        (partial(shapes.assembly, 6, 3), 24),
        (partial(shapes.large_job_shop, 6, 3), 18),
    ],
)
def test_a_recipe_is_seeded_and_has_its_size_and_a_cost(generate, operations):
    assert generate(1) == generate(1) != generate(2)
    first = aps.solve(generate(1), 0)
    assert len(first.plan.operations) == operations
    assert first.cost.total > 0


def test_the_products_of_a_dated_line_keep_one_sequence_and_some_skip_a_stage():
    line = lines.dated_line(50, 1)
    assert line == lines.dated_line(50, 1) != lines.dated_line(50, 2)
    routes = {tuple(step.name for step in item.steps) for item in line.items}
    longest = max(routes, key=len)
    assert len(routes) > 1
    assert all(route == tuple(stage for stage in longest if stage in route) for route in routes)
    assert aps.solve(line, 0).cost.total > 0


def test_pinned_orders_make_a_capacity_that_rises_to_its_peak_and_falls_to_two():
    problem = shapes.varying_capacity(30, 5, 1)
    assert problem == shapes.varying_capacity(30, 5, 1) != shapes.varying_capacity(30, 5, 2)
    plan, pinned = aps.solve(problem, 0).plan, {pin.order for pin in problem.pinned}
    outages = [operation for operation in plan.operations if operation.order in pinned]
    capacity = [
        5 - sum(outage.start <= hour < outage.end for outage in outages)
        for hour in range(int(max(outage.end for outage in outages)))
    ]
    assert [level for level, _ in groupby(capacity)] == [*range(capacity[0], 5), 5, 4, 3, 2]
