"""Results in a notebook: frames that read back, charts, and short texts."""

import warnings
from datetime import date, datetime

import attrs
import pandas as pd
import pytest
from matplotlib.figure import Figure

import aps
from tests.support import case, one_machine

ROUTINGS = [{"item": "A", "machine": "M", "hours per unit": 1}]


def read_orders(orders, **settings):
    settings = {"tardy per day": 1, **settings}
    return aps.read({"orders": orders, "routings": ROUTINGS, "settings": settings})


def due_hours(problem):
    frame = aps.solve(problem, 0).orders_frame()
    return frame.reindex(columns=["due_hour", "deadline"]).fillna(-1).values.tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("dues", "settings"),
    [
        (["2027-03-02", "2027-03-02T00:00", "2027-03-02T09:30", 2, None], {"start": "2027-03-01"}),
        ([1, 0.3, "1/7", None], {}),
    ],
)
def test_the_frame_of_orders_reads_back_exactly(dues, settings):
    orders = [aps.Order(f"O{n}", "A", 1, due) for n, due in enumerate(dues)]
    orders.append(aps.Order("X", "A", 2, 3, deadline=4, release=1.5, tardy_per_day=7))
    problem = one_machine(costs=aps.Costs(tardy_per_day=1), **settings)
    frame = aps.solve(problem := attrs.evolve(problem, orders=orders), 0).orders_frame()
    for table in (frame, frame.to_dict("records")):
        again = read_orders(table, **settings)
        assert due_hours(again) == due_hours(problem)
        assert (again.orders[-1].release, again.orders[-1].tardy_per_day) == (1.5, 7)
    if settings:
        chosen = frame[["order", "item", "quantity", "due_time"]].rename(
            columns={"due_time": "due"}
        )
        hours = [
            [due for due, _ in due_hours(p)] for p in (read_orders(chosen, **settings), problem)
        ]
        assert hours[0] == hours[1]


def test_a_midnight_that_may_be_a_bare_date_is_warned_of():
    midnight, row = pd.Timestamp("2027-03-02"), {"order": "O", "item": "A", "quantity": 1}
    with pytest.warns(aps.InputWarning, match="beginning of its day") as caught:
        assert aps.Order("O", "A", 1, midnight).due == datetime(2027, 3, 2)
    assert caught[0].filename == __file__
    with pytest.warns(aps.InputWarning, match="end of that day"):
        problem = read_orders(pd.DataFrame([{**row, "due": midnight}]), start="2027-03-01")
    assert problem.orders[0].due == date(2027, 3, 2)
    with warnings.catch_warnings(action="error"):
        for due in (midnight.date(), midnight + pd.Timedelta(hours=9), "2027-03-02T00:00"):
            problem = read_orders(pd.DataFrame([{**row, "due": due}]), start="2027-03-01")
            assert problem.orders == (aps.Order("O", "A", 1, due),)


@pytest.mark.filterwarnings("error")
def test_the_frame_of_operations_has_lots_and_reads_back():
    result = aps.solve(problem := case("max-lot"))
    frame = result.operations_frame()
    assert frame["quantity"].tolist() == [op.quantity for op in result.plan.operations]
    assert aps.read_plan(frame) == aps.read_plan(frame.to_dict("records")) == result.plan
    shop = aps.example("shop")
    today = aps.replan(shop, aps.solve(shop, 0), 30, 0)
    assert aps.evaluate(shop, aps.read_plan(today.operations_frame(notes=True))).cost == today.cost
    frame = frame.drop(columns="end").assign(start=frame["start"] + 1)
    assert aps.evaluate(problem, aps.read_plan(frame)).makespan == result.makespan + 1


def test_the_history_ends_at_the_result():
    result = aps.solve(case("random-13"))
    last = result.history_frame().iloc[-1]
    assert (last["cost"], last["bound"], last["gap"]) == (result.cost.total, result.bound, 0)
    assert list(aps.evaluate(result.problem, result).history_frame()) == list(last.index)


def test_a_plot_fills_the_given_axes_or_a_new_figure():
    from matplotlib import pyplot

    result, (left, right) = aps.solve(case("same-item")), Figure().subplots(1, 2)
    assert result.plot(right) is right
    assert right.collections
    assert not left.collections
    pyplot.switch_backend("agg")
    axes = result.plot()
    assert pyplot.gcf() is axes.figure
    assert [t.get_text() for t in axes.get_yticklabels()] == [m.name for m in result.machines]
    pyplot.close(axes.figure)


def test_problems_and_plans_have_a_short_repr():
    result = aps.solve(one_machine((1, 1), (2, 1), start="2027-03-01", now=2))
    assert (
        repr(result.problem)
        == "<Problem: 1 machine, 1 item, 2 orders, start 2027-03-01 00:00:00, now 2>"
    )
    assert repr(result.plan) == "<Plan: 2 operations, start 2027-03-01 00:00:00, now 2>"


def test_a_plan_from_a_dated_frame_keeps_its_dates():
    result = aps.solve(problem := one_machine((2, None), start="2027-03-01T06:00"))
    frame, sooner = result.operations_frame(), attrs.evolve(problem, start="2027-03-01")
    for table in (frame, frame[["order", "item", "machine", "start_time"]].to_dict("records")):
        assert aps.evaluate(sooner, aps.read_plan(table)).makespan == 8
