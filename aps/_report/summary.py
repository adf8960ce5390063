"""Writes the short text summary that a planner reads after a solve.

Each section is a list of lines, and an empty list leaves the section out.
"""

from datetime import datetime
from typing import NamedTuple

import attrs

from aps._evaluation import EvaluatedResult
from aps._explain import Explanation, cause_of, why_late
from aps._explain.causes import Bottleneck, bottlenecks
from aps._model.plan import Cost, MachineUse, ResourceUse
from aps._model.records import (
    buffer_hours,
    due_hour,
    shared_items,
    timing_of,
    wanted_hour,
)
from aps._model.text import (
    AS_ALLOCATED,
    by_when,
    counted,
    duration,
    hours,
    listed,
    money,
    table,
    when,
)
from aps._report.sections import MOST_ROWS, more_line
from aps._report.sharing import services_of
from aps._report.summary_changes import change_sections
from aps._report.summary_materials import material_sections
from aps._report.summary_process import load_lines, missed_wait_lines, tank_lines

MOST_BOTTLENECKS = 3
_MOST_EXPLAINED = 30_000  # With more operations, the causes and the flow would delay the summary.


class Headline(NamedTuple):
    """The three sentences with which every report begins."""

    outcome: str
    """This says how many orders are on time, and what the plan costs."""
    proof: str
    """This says how close to optimal the plan is known to be."""
    size: str
    """This says how many orders and operations the plan has, and when it ends."""


class Flow(NamedTuple):
    """How long the orders are in the shop, and how many are there at once."""

    mean_hours: float
    """This is the mean time on the clock from an order's first operation to its completion."""
    most_open: int
    mean_open: float


def summary(result: EvaluatedResult) -> str:
    """Return the summary of a result, which is what `print(result)` shows."""
    late, services = _explained(result), services_of(result)
    sections = [list(headline(result)), cost_lines(result.cost), missed_wait_lines(result)]
    sections += [_late_orders(result, late), _buffer_use(result), _bottlenecks(result, late)]
    sections += [_flow(result), _machine_use(result), load_lines(result)]
    sections += [_resource_use(result), tank_lines(result)]
    sections += [*material_sections(result, services), *change_sections(result, services)]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def headline(result: EvaluatedResult) -> Headline:
    dated = sum(order.due is not None for order in result.problem.orders)
    on_time = dated - sum(delivery.tardy_days > 0 for delivery in result.orders)
    orders = counted(dated, "order") + (" with a due date" if dated < len(result.orders) else "")
    served = f"{on_time:,} of {orders} on time. " if dated else ""
    size = (
        f"{counted(len(result.orders), 'order')}, "
        f"{counted(len(result.plan.operations), 'operation')}"
    )
    return Headline(
        f"{served}The plan costs {money(result.cost.total)}.",
        _proof(result),
        f"{size}; the last order completes at {when(result.makespan, result.problem.start)}.",
    )


def _proof(result: EvaluatedResult) -> str:
    caveat = f", {AS_ALLOCATED}" if assumes_allocation(result) else ""
    if result.status == "optimal":
        return f"Optimal plan: it is proved that none costs less{caveat}."
    if result.bound <= 0 < result.cost.total:
        return "A cheaper plan may exist; how much cheaper is not known."
    share = f"{result.gap:.0%}" if result.gap >= 0.01 else "under 1%"
    return f"A cheaper plan may exist, but none below {money(result.bound)} ({share} less){caveat}."


def assumes_allocation(result: EvaluatedResult) -> bool:
    """Return whether the bound is proved only for the present allocation of stock.

    If orders compete for stock or for shared lots, a plan in which other orders draw them might
    cost less than the bound.
    """
    problem = result.problem
    has_stock = any(item.stock or item.receipts for item in problem.items) or shared_items(problem)
    return bool(result.bound and has_stock and result._evaluated().contested)


def waiting_at(bottleneck: Bottleneck, origin: datetime | None) -> str:
    """Return a phrase such as "3 late orders wait 2 days in all"."""
    wait = "wait" if bottleneck.orders > 1 else "waits"
    in_all = " in all" if bottleneck.orders > 1 else ""
    time = duration(bottleneck.hours, origin)
    return f"{counted(bottleneck.orders, 'late order')} {wait} {time}{in_all}"


def cost_parts(cost: Cost) -> dict[str, float]:
    """Return the costs of idle time, tardiness and earliness, and any other cost that is not 0."""
    parts = attrs.asdict(cost)
    always = ("idle", "tardiness", "earliness")
    return {
        kind: amount
        for kind, amount in parts.items()
        if kind in always or (amount and kind != "total")
    }


def cost_title(kind: str) -> str:
    """Return the title of one of the `cost_parts`, such as "changeover cost"."""
    return "changeover cost" if kind == "changeovers" else f"{kind} cost"


def cost_lines(cost: Cost) -> list[str]:
    parts = {**cost_parts(cost), "total": cost.total}
    return ["Cost", *table([(kind, money(amount)) for kind, amount in parts.items()], "<>")]


def _share(busy: float, free: float) -> float:
    """Return the share of the open time that is busy, from 0 to 1.

    `free` can be negative, because reported work may lie outside the open hours.
    """
    return busy / (busy + max(0.0, free)) if busy else 0.0


def machine_share_used(machine: MachineUse) -> float:
    return _share(machine.work, machine.idle)


def resource_share_used(resource: ResourceUse) -> float:
    return _share(resource.held, resource.free)


def _explained(result: EvaluatedResult) -> dict[str, Explanation]:
    """Return the late orders' explanations by name, or none if the plan is huge or invalid."""
    is_late = any(delivery.tardy_days for delivery in result.orders)
    if not is_late or len(result.plan.operations) > _MOST_EXPLAINED:
        return {}
    evaluated = result._evaluated()
    late = () if evaluated.violations else why_late(evaluated, result.orders, time_limit=0)
    return {why.order: why for why in late}


def _late_orders(result: EvaluatedResult, explained: dict[str, Explanation]) -> list[str]:
    problem = result.problem
    pairs = zip(problem.orders, result.orders, strict=True)
    late = [(order, delivery) for order, delivery in pairs if delivery.tardy_days]
    if not late:
        has_due_dates = any(order.due is not None for order in problem.orders)
        return ["No order is late."] if has_due_dates else []
    late.sort(key=lambda pair: -pair[1].tardy_days)
    rows = []
    for order, delivery in late[:MOST_ROWS]:
        due = by_when(order.due or 0, due_hour(problem, order) or 0, problem.start)
        cause = cause_of(explained[order.name]) if order.name in explained else None
        dates = f"due {due}", f"done {when(delivery.completion, problem.start)}"
        days = f"{counted(delivery.tardy_days, 'day')} late"
        rows.append((order.name, days, *dates, cause.brief if cause else ""))
    title = f"Late orders: {len(late):,} of {len(result.orders):,}"
    return [title, *table(rows, "<><<<"), *more_line(len(late))]


def inside_buffer(result: EvaluatedResult) -> list[str] | None:
    """Return the open orders that will be on time, but with less than the buffer to spare.

    The result is None unless the problem asks for a buffer. Where the timing is late only because
    earliness has a rate, orders are meant to complete on their due day.
    """
    problem, buffer = result.problem, buffer_hours(result.problem)
    is_asked = problem.timing is not None or problem.buffer is not None
    if not (is_asked and buffer and timing_of(problem) == "late"):
        return None
    now = float(result.plan.now or 0)
    return [
        order.name
        for order, delivery in zip(problem.orders, result.orders, strict=True)
        if (wanted := wanted_hour(problem, order)) is not None
        and not delivery.tardy_days
        and delivery.completion > max(now, float(wanted - buffer))
    ]


def _buffer_use(result: EvaluatedResult) -> list[str]:
    if (inside := inside_buffer(result)) is None:
        return []
    buffer = duration(float(buffer_hours(result.problem)), result.problem.start)
    title = f"On time, but inside the buffer of {buffer}: {counted(len(inside), 'order')}"
    return [title, *table([(listed(inside, MOST_ROWS),)], "<")] if inside else [title]


def _bottlenecks(result: EvaluatedResult, explained: dict[str, Explanation]) -> list[str]:
    worst = bottlenecks(explained.values())[:MOST_BOTTLENECKS]
    rows = [(bottleneck.name, waiting_at(bottleneck, result.problem.start)) for bottleneck in worst]
    return ["Bottlenecks", *table(rows, "<<")] if rows else []


def flow_of(result: EvaluatedResult) -> Flow | None:
    """Return the plan's figures of flow, or None if it has no work or is not valid."""
    evaluated = result._evaluated()
    if evaluated.violations or not (times := evaluated.flow_times()):
        return None
    return Flow(sum(map(float, times.values())) / len(times), *evaluated.open_orders())


def _flow(result: EvaluatedResult) -> list[str]:
    if len(result.plan.operations) > _MOST_EXPLAINED or (flow := flow_of(result)) is None:
        return []
    mean = duration(flow.mean_hours, result.problem.start)
    rows = [
        ("first operation to completion", f"{mean} on average"),
        (
            "open orders",
            f"{hours(round(flow.mean_open, 1))} on average, {flow.most_open:,} at most",
        ),
    ]
    return ["Flow", *table(rows, "<<")]


def _machine_use(result: EvaluatedResult) -> list[str]:
    if not result.plan.operations or not result.machines:
        return []
    busiest = sorted(result.machines, key=machine_share_used, reverse=True)
    rows = [
        (
            m.name,
            f"{machine_share_used(m):.0%}",
            f"{hours(m.work)} h work",
            f"{hours(m.idle)} h idle",
        )
        for m in busiest[:MOST_ROWS]
    ]
    return ["Machine use", *table(rows, "<>>>"), *more_line(len(busiest))]


def _resource_use(result: EvaluatedResult) -> list[str]:
    busiest = sorted(result.resources, key=resource_share_used, reverse=True)
    rows = [
        (
            r.name,
            f"{resource_share_used(r):.0%}",
            f"{hours(r.held)} h held",
            f"{hours(r.free)} h free",
        )
        for r in busiest[:MOST_ROWS]
    ]
    return ["Resource use", *table(rows, "<>>>"), *more_line(len(busiest))] if rows else []
