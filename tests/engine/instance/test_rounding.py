"""Rounded grids: bounds hold, proofs are exact, and plans are timed on the data as given."""

from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from aps._engine.construct.retiming import transfer
from aps._engine.cpsat import model
from aps._engine.instance import grid, rounding
from tests.engine.support import begin, round_coarsely
from tests.support import MAKESPAN, one_machine
from verification import cross_check
from verification.padding import padded
from verification.plants import fine_shop, planted_plant
from verification.strategies import any_problems, plannable_problems

TICKS = st.sampled_from([Fraction(1, 3600), Fraction(1, 36), Fraction(1, 10), 1, 10]).map(Fraction)
PRIMES = [n for n in range(101, 4000) if all(n % d for d in range(2, int(n**0.5) + 1))]


@given(plannable_problems(12), TICKS)
def test_a_schedule_has_a_valid_image_that_costs_at_most_the_allowance_more(problem, tick):
    best = begin(problem).best
    reach = max(best.instance.horizon, int((best.first.end + best.instance.shop.wait).max()))
    relaxed = rounding.relaxed(best.instance, tick, reach)
    if relaxed.is_rounded:
        image = rounding.image(relaxed, best.first)
        relaxed.require_valid(image)
        assert relaxed.cost(image) <= best.cost + relaxed.allowance
    else:
        assert tick == best.instance.grid.tick


@given(plannable_problems(12))
def test_retiming_keeps_a_schedule_valid_and_no_dearer(problem):
    best = begin(problem).best
    retimed = transfer(best.instance, best.first, best.instance)
    best.instance.require_valid(retimed)
    assert best.instance.cost(retimed) <= best.cost


@given(any_problems(), st.sampled_from([30, 300, 3000]))
def test_proofs_are_exact_even_on_a_grid_of_a_few_steps(problem, steps):
    """So coarse a grid misleads CP-SAT at every turn, and only the cuts can put that right."""
    with pytest.MonkeyPatch.context() as patch:
        round_coarsely(patch, steps)
        verdict = cross_check(problem, 0.4)
    assert verdict.outcome != "disagreed", verdict


def test_cp_sat_is_given_no_large_time(monkeypatch):
    largest, solve = [], model.Model.solve

    def watched(self, *arguments):
        variables = self.variables.model.proto.variables
        largest.append(max(abs(end) for variable in variables for end in variable.domain))
        return solve(self, *arguments)

    monkeypatch.setattr(model.Model, "solve", watched)
    for seed in range(3):
        aps.solve(fine_shop(seed).problem, work_limit=1, method="cpsat")
    assert largest
    assert max(largest) < 2**31


@pytest.mark.parametrize("seed", range(4))
def test_shops_with_many_decimals_are_proved(seed):
    result = aps.solve(fine_shop(seed).problem, 100)
    assert (result.status, result.warnings) == ("optimal", ())


def test_a_machine_that_is_ruled_out_by_a_huge_time_does_not_blunt_the_proof():
    problem = fine_shop(1).problem
    spare = [
        attrs.evolve(step, hours={**step.hours, "X": 10**7}) for step in problem.items[0].steps
    ]
    with_spare = attrs.evolve(
        problem,
        machines=[*problem.machines, aps.Machine("X")],
        items=[attrs.evolve(problem.items[0], steps=spare), *problem.items[1:]],
        costs=aps.Costs(0, 250, 0, 5),
    )
    result = aps.solve(with_spare, 100)
    assert result.status == "optimal"
    assert result.cost == aps.solve(attrs.evolve(problem, costs=with_spare.costs), 100).cost


@pytest.mark.parametrize("closed", [(), [(1.0123456789012345, 2.718281828459045)]])
def test_floats_of_full_length_are_proved(closed):
    quantities = [(3.141592653589793, 1), (1.4142135623730951, 0.2)]
    problem = one_machine(
        *quantities, costs=aps.Costs(1, 10, 0, 1), machine=aps.Machine("M", down=closed)
    )
    result = aps.solve(problem)
    paused = sum(end - begin for begin, end in closed)
    least = 3.141592653589793 + 1.4142135623730951 + paused + 10 * bool(closed)
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(least, rel=1e-14))


def filling_a_day(rates, hair=0):
    """Pairs of lots in pieces an hour, which together take just 8 hours, plus a hair."""
    share = Fraction(8, len(rates))
    lengths = [Fraction(1, 1000 * rate) for rate in rates]
    lengths += [share - length for length in lengths]
    steps = [aps.Step(str(n), {"M": length}) for n, length in enumerate(lengths)]
    item = aps.Item("A", steps=steps, wait=hair)
    return aps.Problem([aps.Machine("M")], [item], [aps.Order("O", "A", 1, 1)], aps.Costs(0, 100))


@pytest.mark.parametrize(("hair", "cost"), [(0, 0), (Fraction(1, 10**35), 100)])
@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_day_filled_exactly_is_on_time_and_its_plan_reads_back(hair, cost, name, tmp_path):
    problem = filling_a_day(PRIMES[:40], hair)
    result = aps.solve(problem)
    assert (result.status, result.cost.total) == ("optimal", cost)
    aps.write(result, tmp_path / name)
    assert aps.check(problem, aps.read_plan(tmp_path / name)) == aps.Check((), result.cost)


def test_starts_are_short_decimals_where_that_costs_nothing():
    orders = [(Fraction(100, rate), 9) for rate in PRIMES[:12]]
    result = aps.solve(one_machine(*orders, costs=aps.Costs(0, 100)))
    assert not [o for o in result.plan.operations[3:] if isinstance(o.start, Fraction)]
    tight = aps.solve(one_machine(*orders))
    assert tight.cost.total == float(sum(quantity for quantity, _ in orders))


def test_durations_with_no_usable_common_step_are_rounded_up_and_the_result_says_so():
    lengths = [Fraction(100, rate) for rate in PRIMES]
    result = aps.solve(one_machine(*((length, None) for length in lengths)), 0)
    assert "rounded up" in result.warnings[0]
    assert result.bound <= result.cost.total == float(sum(lengths))
    assert result.gap < 1e-8


def test_the_search_sees_an_order_as_late_that_is_late_by_a_hair():
    shared = begin(filling_a_day(PRIMES[:8], Fraction(1, 10**35)))
    views = (shared.bounds_view, shared.search_view, shared.proof_view, shared.neighbourhood_view)
    assert [view.instance.cost(view.first) for view in views] == [0, 100, 0, 100]


@pytest.mark.parametrize("limit", [10**4, 10**7])
@pytest.mark.usefixtures("compiled")
def test_a_planted_plant_on_a_coarse_grid_for_the_kernels(monkeypatch, limit):
    for module in (grid, rounding):
        monkeypatch.setattr(module, "KERNEL_STEPS", limit)
    case = planted_plant(60, 3)
    result = aps.solve(case.problem, work_limit=0.5)
    assert max(mark.bound for mark in result.history) <= float(case.cost) <= result.cost.total


def test_lengths_too_small_for_a_float():
    problem = attrs.evolve(
        one_machine((1e-200, None), (2e-200, None)),
        items=[aps.Item("A", {"M": 1e-200})],
        costs=MAKESPAN,
    )
    assert aps.solve(problem).status == "optimal"


def test_lp_cuts_stay_off_where_their_floats_would_cut_off_the_optimum():
    orders = [
        (Fraction("1.619596") * Fraction(n), due)
        for n, due in [("1.07", None), ("6.42", 1), (1, 1)]
    ]
    problem = one_machine(*orders, costs=aps.Costs(0, 1, 0, 1), hours_per_day=1)
    result = aps.solve(padded(problem, 26), method="cpsat", workers=1)
    assert (result.status, result.cost.total) == ("optimal", 26.75037004)


def test_two_pins_of_no_length_at_one_instant_on_a_fine_grid():
    items = [aps.Item("A", {"N": 0}), aps.Item("B", {"M": 0, "N": 0.318937}, {"A": 1})]
    pins = [aps.Pin(order, "A", "N", start=2.5) for order in "OP"]
    problem = aps.Problem(
        map(aps.Machine, "MN"),
        items,
        [aps.Order(order, "B", 1) for order in "OP"],
        aps.Costs(idle_per_hour=1),
        pinned=[*pins, aps.Pin("P", "B", "M", start=39)],
    )
    result = aps.solve(problem)
    assert (result.status, result.cost.total) == ("optimal", 77.681063)
