"""A few figures of a problem, in which a misreading shows at a glance."""

from datetime import date
from fractions import Fraction

from aps._evaluation import EvaluatedPlan, evaluate
from aps._model.plan import Plan, label
from aps._model.problem import Problem
from aps._model.records import Order, due_hour
from aps._model.text import hours, table


def figure_lines(problem: Problem) -> list[str]:
    evaluated = evaluate(problem, Plan(()))
    load = dict.fromkeys(evaluated.machines, 0.0)
    longest = (0.0, "")
    for key, spec in evaluated.specs.items():
        lengths = {machine: float(spec.length(machine)) for machine in spec.hours}
        if lengths and not spec.is_past:
            for machine, own in lengths.items():
                load[machine] += own / len(lengths)
            if min(lengths.values()) > longest[0]:
                longest = min(lengths.values()), f"{hours(spec.units)} of {label(key)}"
    dated = [order for order in problem.orders if order.due is not None]
    dated.sort(key=lambda order: due_hour(problem, order) or 0)
    rows = [
        ["Orders", f"{len(problem.orders):,}"],
        ["Operations", f"{len(evaluated.specs):,}"],
        ["Due", _range(dated, len(problem.orders) - len(dated))],
        ["Longest lot", f"{hours(longest[0])} h: {longest[1]}" if longest[1] else "none"],
    ]
    until = due_hour(problem, dated[-1]) if dated else None
    return ["Figures", *table(rows, "<<"), "", *_loads(evaluated, load, until), ""]


def _range(dated: list[Order], undated: int) -> str:
    if not dated:
        return "no order has a due date"
    ends = (order.due for order in (dated[0], dated[-1]))
    texts = (str(due) if isinstance(due, date) else f"day {hours(due or 0)}" for due in ends)
    return " to ".join(dict.fromkeys(texts)) + f"; {undated:,} with no date" * bool(undated)


def _loads(evaluated: EvaluatedPlan, load: dict[str, float], until: Fraction | None) -> list[str]:
    """With no due date ahead, the open time is that of the coming week."""
    period, now = "to the last due date", evaluated.now
    if until is None or until <= now:
        period, until = "in the next 168 hours", now + 168
    rows = [["Machine", "Work, h", "Open, h", "Load"]]
    for name, own in evaluated.hours.items():
        open_time = own.between(min(until, max(now, evaluated.ready[name])), until)
        share = f"{load[name] / open_time:,.0%}" if open_time else ""
        rows.append([name, hours(load[name]), hours(open_time), share])
    title = f"Load: work shared evenly between alternatives, against the open time {period}"
    return [title, *table(rows, "<>>>")]
