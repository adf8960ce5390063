"""The promises of `solve`."""

import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import attrs
import pytest

import aps
from aps._generate.plants import identical_orders, in_other_units, plant
from tests.support import EXPECTED, MAKESPAN, case, one_machine, python


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize("name", EXPECTED)
def test_each_case_is_proved_at_its_known_optimum(name, method):
    problem = case(name)
    result = aps.solve(problem, method=method)
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.cost.total == result.bound == EXPECTED[name]
    assert aps.check(problem, result.plan) == aps.Check((), result.cost)


def test_no_orders_give_an_empty_plan():
    result = aps.solve(one_machine())
    assert (result.status, result.plan.operations, result.cost.total) == ("optimal", (), 0)


def test_a_plant_with_no_machines():
    problem = aps.Problem(
        [], [aps.Item("bolt", lead_time=5)], [aps.Order("O", "bolt", 1, 3)], aps.Costs(0, 9, 9, 1)
    )
    assert aps.solve(problem).cost.total == 16.08


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_no_time_at_all_still_gives_a_valid_plan(method):
    problem = plant("tight", 300, 1)
    result = aps.solve(problem, time_limit=0, method=method)
    assert result.status == "feasible"
    assert result.bound < result.cost.total
    assert not aps.check(problem, result).violations


def test_the_result_never_costs_more_than_a_valid_initial_plan():
    problem = case("random-20")
    best = aps.solve(problem)
    assert aps.solve(problem, time_limit=0).cost.total > best.cost.total
    assert aps.solve(problem, time_limit=0, initial=best.plan).cost.total == best.cost.total


def test_an_invalid_initial_plan_is_only_a_guide():
    problem = case("same-item")
    piled = aps.Plan(aps.Operation(order, "A", "M1", 0, 6) for order in ("O1", "O2", "gone"))
    result = aps.solve(problem, initial=piled)
    assert result.cost.total == 250
    assert "not valid" in result.warnings[0]


def test_it_is_silent_and_leaves_signal_handlers_alone(capfd):
    before = signal.getsignal(signal.SIGINT)
    aps.solve(case("random-13"))
    assert signal.getsignal(signal.SIGINT) is before
    assert capfd.readouterr() == ("", "")


def test_progress_is_reported_on_the_calling_thread_and_never_worsens():
    seen = []
    aps.solve(
        plant("tight", 100, 1),
        1,
        progress=lambda now: seen.append((now, threading.current_thread())),
    )
    costs, bounds = [now.cost for now, _ in seen], [now.bound for now, _ in seen]
    assert {thread for _, thread in seen} == {threading.current_thread()}
    assert (costs, bounds) == (sorted(costs, reverse=True), sorted(bounds))


def test_an_interrupt_keeps_the_best_plan():
    def interrupt(now):
        raise KeyboardInterrupt

    problem = plant("tight", 300, 1)
    result = aps.solve(problem, 600, progress=interrupt)
    assert result.interrupted
    assert not aps.check(problem, result).violations


def test_two_threads_solve_at_once():
    names = ["random-13", "random-20"] * 2
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(aps.solve, map(case, names)))
    assert [result.cost.total for result in results] == [EXPECTED[name] for name in names]


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("costs", [aps.Costs(50, 250, 50), MAKESPAN])
def test_a_work_limit_is_reproducible_whatever_the_workers(costs):
    problem = attrs.evolve(plant("tight", 150, 1), costs=costs)
    first, second = (aps.solve(problem, work_limit=0.7, workers=n, seed=3) for n in (1, 2))
    assert first == second
    assert first.cost.total < aps.solve(problem, 0).cost.total


@pytest.mark.usefixtures("compiled")
def test_other_units_give_the_same_plan():
    problem = plant("tight", 450, 1)
    first, second = (aps.solve(p, time_limit=0) for p in (problem, in_other_units(problem, 60)))
    assert second.cost.total == first.cost.total
    assert second.makespan == pytest.approx(60 * first.makespan)


def test_identical_orders_and_machines_are_proved():
    assert aps.solve(identical_orders(30, 1)).status == "optimal"
    assert aps.solve(identical_orders(20, 20)).status == "optimal"


def test_a_machine_that_is_ready_after_the_plan_ends_gets_a_warning():
    assert "'M2' is ready at hour 20" in aps.solve(case("late-machine")).warnings[0]


def test_a_float_that_is_a_simple_fraction_is_that_fraction():
    result = aps.solve(
        one_machine(*[(0.016666666666666666, None)] * 60, costs=aps.Costs(1, 0, 0, 3))
    )
    assert (result.status, result.cost.total, result.warnings) == ("optimal", 3, ())


def test_huge_and_tiny_rates_together_do_not_overflow():
    result = aps.solve(
        one_machine((9, 1), (3, 1), costs=aps.Costs(1e-9, 10**12, 0, Fraction(1, 7919)))
    )
    assert result.bound == result.cost.total == pytest.approx(10**12)


def test_no_plan_is_called_optimal_where_none_is_cheapest():
    """Not early from hour 16.08, closed until 20: any completion after 20 has a cheaper one."""
    problem = one_machine(
        (1, 3), costs=aps.Costs(0, 100, 100, 1), machine=aps.Machine("M", down=[(10, 20)])
    )
    result = aps.solve(problem)
    assert (result.status, result.bound) == ("feasible", 20)
    assert 20 < result.cost.total <= 20 + 1 / 60


def test_a_deep_bill_with_very_many_paths():
    items = [aps.Item("L0", {"M": 1}), aps.Item("L1", {"M": 1}, {"L0": 0.5})]
    items += [
        aps.Item(f"L{n}", lead_time=1, components={f"L{n - 1}": 0.5, f"L{n - 2}": 0.5})
        for n in range(2, 5000)
    ]
    problem = aps.Problem([aps.Machine("M")], items, [aps.Order("O", "L4999", 1)], MAKESPAN)
    assert len(aps.solve(problem, 0).plan.operations) == 5000


def test_bad_options_are_reported_together():
    with pytest.raises(aps.InputError) as caught:
        aps.solve(case("same-item"), time_limit=float("nan"), workers=0, method="cpsta")
    assert [error.split(":")[0] for error in caught.value.errors] == [
        "time_limit",
        "workers",
        "method",
    ]
    assert "did you mean 'cpsat'" in str(caught.value)


def test_problems_results_and_errors_pickle():
    result = aps.solve(case("shop-calendar"))
    assert pickle.loads(pickle.dumps(result)) == result
    assert hash(pickle.loads(pickle.dumps(result.problem))) == hash(result.problem)
    assert (
        str(pickle.loads(pickle.dumps(aps.InputError(["a", "b"], "f")))) == "f: 2 errors\n  a\n  b"
    )


def test_importing_loads_no_heavy_library():
    code = (
        "import aps, sys; print(*{'numpy', 'numba', 'ortools', 'pandas', 'verification'} & "
        "set(sys.modules))"
    )
    assert python("-c", code).stdout == "\n"


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_no_work_waits_for_nothing(method):
    result = aps.solve(attrs.evolve(aps.example(), costs=aps.Costs(12, 400)), method=method)
    assert [aps.explain(result, order.name).hours["held"] for order in result.orders] == [0] * 4


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_an_initial_plan_off_the_grid_does_not_blunt_the_proof(method):
    problem = case("random-13")
    late = aps.Plan(
        attrs.evolve(o, start=o.start + 0.0001, end=o.end + 0.0001)
        for o in aps.solve(problem, 0).plan.operations
    )
    result = aps.solve(problem, initial=late, method=method)
    assert (result.status, result.cost.total) == ("optimal", EXPECTED["random-13"])
