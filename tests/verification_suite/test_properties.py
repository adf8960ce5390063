"""`aps` agrees with both oracles, and its optimum has the symmetries of the model."""

import attrs
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import aps
from tests.support import EXPECTED, case
from verification import cross_check, random_problems
from verification.corners import awkward_corners, core_corners, shop_corners, state_corners
from verification.strategies import fine_problems, pinned_problems, problems, shop_problems


def optimum(problem):
    result = aps.solve(problem)
    assert result.status == "optimal"
    return result.cost.total


@pytest.mark.parametrize("name", [name for name in EXPECTED if name != "random-20"])
def test_every_answer_on_a_known_case_is_its_optimum(name):
    verdict = cross_check(case(name))
    assert verdict.outcome == "agreed"
    costs = [answer.cost for answer in verdict.opinions]
    assert costs == [pytest.approx(EXPECTED[name])] * len(costs)


@given(problems(8))
def test_all_solvers_agree(problem):
    verdict = cross_check(problem)
    assert verdict.outcome == "agreed", verdict


@given(st.one_of(shop_problems(), shop_problems(6, closed_time=False)))
def test_all_solvers_agree_on_shop_floors(problem):
    verdict = cross_check(problem)
    assert verdict.outcome == "agreed", verdict


@given(st.one_of(fine_problems(), pinned_problems()))
def test_all_solvers_agree_on_awkward_times_and_tight_pins(problem):
    verdict = cross_check(problem)
    assert verdict.outcome == "agreed", verdict


@given(problems(), st.randoms(use_true_random=False))
def test_renaming_and_reordering_change_nothing(problem, random):
    def renamed(table):
        return {
            f"x{k[::-1]}": renamed(v) if isinstance(v, dict) else v
            for k, v in reversed(table.items())
        }

    def shuffled(records, **changes):
        records = [
            attrs.evolve(
                r, name=f"x{r.name[::-1]}", **{k: f(getattr(r, k)) for k, f in changes.items()}
            )
            for r in records
        ]
        return random.sample(records, len(records))

    other = attrs.evolve(
        problem,
        machines=shuffled(problem.machines),
        items=shuffled(problem.items, hours=renamed, components=renamed),
        orders=shuffled(problem.orders, hours=renamed, item=lambda name: f"x{name[::-1]}"),
    )
    assert optimum(other) == optimum(problem)


@given(problems(), st.sampled_from([3, 0.5, 1000]))
def test_scaling_the_rates_scales_the_cost(problem, factor):
    costs = aps.Costs(**{name: rate * factor for name, rate in attrs.asdict(problem.costs).items()})
    assert optimum(attrs.evolve(problem, costs=costs)) == pytest.approx(
        factor * optimum(problem), rel=1e-12
    )


@given(problems(), st.sampled_from([0, 0.5, 7]), st.data())
def test_one_more_eligible_machine_never_raises_the_cost(problem, hours, data):
    pairs = [
        (i, m.name)
        for i in problem.items
        for m in problem.machines
        if i.hours and m.name not in i.hours
    ]
    assume(pairs)
    item, machine = data.draw(st.sampled_from(pairs))
    items = [
        attrs.evolve(i, hours={**i.hours, machine: hours}) if i is item else i
        for i in problem.items
    ]
    assert optimum(attrs.evolve(problem, items=items)) <= optimum(problem)


@pytest.mark.parametrize(
    ("features", "corners"),
    [
        ("core", core_corners),
        ("shop", shop_corners),
        ("all", awkward_corners),
        ("state", state_corners),
    ],
)
def test_every_corner_case_is_drawn_often(features, corners):
    reached = [corners(problem) for problem in random_problems(400, 1, features)]
    shares = {
        corner: sum(flags[corner] for flags in reached) / len(reached) for corner in reached[0]
    }
    assert min(shares.values()) >= 0.05, shares


def test_a_closing_wait_cannot_be_stretched_to_hide_earliness():
    item = aps.Item("A", {"M": 1}, wait=2)
    orders = [aps.Order("O1", "A", 1, 1, release=9.5), aps.Order("O2", "A", 1, 2)]
    verdict = cross_check(aps.Problem([aps.Machine("M")], [item], orders, aps.Costs(50, 250, 50)))
    assert (verdict.outcome, verdict.opinions[0].cost) == ("agreed", 775)
