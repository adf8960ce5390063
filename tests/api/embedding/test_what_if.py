"""Scenarios that go on from the running plan."""

import attrs
import pytest

import aps
from tests.support import one_machine

SHOP = one_machine(*[(8, 3)] * 4, costs=aps.Costs(tardy_per_day=100, per_move=1))
RUNNING = aps.solve(SHOP)


def with_second_machine(problem, hours):
    machines = [*problem.machines, aps.Machine("N")]
    return attrs.evolve(problem, machines=machines, items=[aps.Item("A", {"M": 1, "N": hours})])


FASTER = attrs.evolve(SHOP, items=[aps.Item("A", {"M": 0.75})])
SECOND = with_second_machine(SHOP, 1)


def test_no_scenario_can_change_the_past():
    """From hour 0, a faster machine would do. At hour 16 it comes too late, unlike a second one."""
    assert [r.cost.tardiness for r in aps.solve_many([FASTER, SECOND])] == [0, 0]
    results = aps.solve_many([FASTER, SECOND], previous_plan=RUNNING, now=16)
    assert [result.cost.tardiness for result in results] == [100, 0]
    assert results[1].cost == aps.replan(SECOND, RUNNING, 16).cost
    (frozen,) = aps.solve_many([SECOND], previous_plan=RUNNING, now=16, freeze=9)
    assert frozen.cost.tardiness == 100


def test_now_alone_plans_everything_from_then():
    assert aps.solve_many([SHOP], now=16)[0].makespan == 48
    with pytest.raises(aps.InputError, match="freeze: needs a previous plan"):
        aps.solve_many([SHOP], now=16, freeze=2)
    assert "now: is missing" in str(aps.solve_many([SHOP], previous_plan=RUNNING)[0])


def test_the_command_compares_from_today(cli):
    for name, subject in {"faster": FASTER, "second": SECOND, "plan": RUNNING}.items():
        aps.write(subject, f"{name}.json")
    code, out, _ = cli("compare", "faster.json", "second.json", "--plan", "plan.json", "--now", 16)
    assert (code, "-99.00" in out) == (0, True)


@pytest.mark.parametrize("wrong", [{"mine": RUNNING.plan}, {"none": None}, [RUNNING]])
def test_compare_calls_only_a_failure_failed(wrong):
    with pytest.raises(aps.InputError, match="scenarios"):
        aps.compare(wrong)
