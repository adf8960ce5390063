"""Shows a few figures of a problem, in which a misread unit or column stands out."""

from datetime import date
from fractions import Fraction

from aps._evaluation import EvaluatedPlan, evaluate
from aps._model.plan import Plan, label
from aps._model.problem import Problem
from aps._model.records import Order, due_hour
from aps._model.text import hours, table


def figure_lines(problem: Problem) -> list[str]:
    """Return lines on the problem's size, its due dates, its longest lot and each machine's load.

    The load assumes that each operation is shared evenly among its eligible machines, and that
    a batch machine is always full.
    """
    evaluated = evaluate(problem, Plan(()))
    load = dict.fromkeys(evaluated.machines, 0.0)
    longest_hours, longest_lot = 0.0, ""
    for key, spec in evaluated.specs.items():
        lengths = {machine: float(spec.length(machine)) for machine in spec.hours}
        if lengths and not spec.is_past:
            for machine, length in lengths.items():
                capacity = evaluated.machines[machine].capacity
                room = 1.0 if capacity is None else min(1.0, float(spec.volume) / capacity)
                load[machine] += room * length / len(lengths)
            if (fastest := min(lengths.values())) > longest_hours:
                longest_hours, longest_lot = fastest, f"{hours(spec.units)} of {label(key)}"
    dated = [order for order in problem.orders if order.due is not None]
    dated.sort(key=lambda order: due_hour(problem, order) or 0)
    rows = [
        ["Orders", f"{len(problem.orders):,}"],
        ["Operations", f"{len(evaluated.specs):,}"],
        ["Due", _due_range(dated, len(problem.orders) - len(dated))],
        ["Longest lot", f"{hours(longest_hours)} h: {longest_lot}" if longest_lot else "none"],
    ]
    until = due_hour(problem, dated[-1]) if dated else None
    return ["Figures", *table(rows, "<<"), "", *_load_lines(evaluated, load, until), ""]


def _due_range(dated: list[Order], undated: int) -> str:
    """Return the range of the due dates of `dated`, which are sorted, and count the `undated`."""
    if not dated:
        return "no order has a due date"
    ends = (order.due for order in (dated[0], dated[-1]))
    texts = (str(due) if isinstance(due, date) else f"day {hours(due or 0)}" for due in ends)
    span = " to ".join(dict.fromkeys(texts))
    return f"{span}; {undated:,} with no date" if undated else span


def _load_lines(
    evaluated: EvaluatedPlan, load: dict[str, float], until: Fraction | None
) -> list[str]:
    """Return a table of each machine's work against its open hours from now to `until`.

    If no due date lies ahead, the open hours are those of the coming week.
    """
    period, now = "to the last due date", evaluated.now
    if until is None or until <= now:
        period, until = "in the next 168 hours", now + 168
    rows = [["Machine", "Work, h", "Open, h", "Load"]]
    for name, open_hours in evaluated.hours.items():
        open_time = open_hours.between(min(until, max(now, evaluated.ready[name])), until)
        share = f"{load[name] / open_time:,.0%}" if open_time else ""
        rows.append([name, hours(load[name]), hours(open_time), share])
    title = f"Load: work shared evenly between alternatives, against the open time {period}"
    return [title, *table(rows, "<>>>")]
