"""Writes the short text summary that a planner reads after a solve.

Each section is a list of lines, and an empty list leaves the section out.
"""

from collections.abc import Container, Sequence
from datetime import datetime
from typing import NamedTuple

import attrs

from aps._evaluation import EvaluatedResult
from aps._explain import Explanation, cause_of, why_late
from aps._explain.causes import Bottleneck, bottlenecks
from aps._model.plan import Cost, Delivery, MachineUse, Operation, Purchase, ResourceUse, lot_of
from aps._model.records import (
    bought_items,
    buffer_hours,
    due_hour,
    shared_items,
    timing_of,
    wanted_hour,
)
from aps._model.result import Change, ResultData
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
from aps._report.buying import items_to_buy
from aps._report.sharing import CLOSED_ORDERS, Services, services_of, shares_by_lot, units_by_order

MOST_BOTTLENECKS = 3
_MOST_ROWS = 10
_MOST_WEEKS = 4
_MOST_SHARES = 3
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
    sections = [list(headline(result)), cost_lines(result.cost), _late_orders(result, late)]
    sections += [_buffer_use(result), _bottlenecks(result, late)]
    sections += [_flow(result), _machine_use(result), _resource_use(result), _materials(result)]
    sections += [_shared_lots(result), _on_hand(result), _purchases(result, services)]
    sections += [_changes(result), _moves(result, services)]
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


def _more_line(count: int) -> list[str]:
    """Return the line that says how many of `count` rows were left out, if any were."""
    return [f"  and {count - _MOST_ROWS:,} more"] if count > _MOST_ROWS else []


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
    for order, delivery in late[:_MOST_ROWS]:
        due = by_when(order.due or 0, due_hour(problem, order) or 0, problem.start)
        cause = cause_of(explained[order.name]) if order.name in explained else None
        dates = f"due {due}", f"done {when(delivery.completion, problem.start)}"
        days = f"{counted(delivery.tardy_days, 'day')} late"
        rows.append((order.name, days, *dates, cause.brief if cause else ""))
    title = f"Late orders: {len(late):,} of {len(result.orders):,}"
    return [title, *table(rows, "<><<<"), *_more_line(len(late))]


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
    return [title, *table([(listed(inside, _MOST_ROWS),)], "<")] if inside else [title]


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
        for m in busiest[:_MOST_ROWS]
    ]
    return ["Machine use", *table(rows, "<>>>"), *_more_line(len(busiest))]


def _resource_use(result: EvaluatedResult) -> list[str]:
    busiest = sorted(result.resources, key=resource_share_used, reverse=True)
    rows = [
        (
            r.name,
            f"{resource_share_used(r):.0%}",
            f"{hours(r.held)} h held",
            f"{hours(r.free)} h free",
        )
        for r in busiest[:_MOST_ROWS]
    ]
    return ["Resource use", *table(rows, "<>>>"), *_more_line(len(busiest))] if rows else []


def _materials(result: EvaluatedResult) -> list[str]:
    drawing = [draw for draw in result.draws if draw.from_stock or draw.from_receipts]
    rows = [
        (d.order, d.item, f"{hours(d.from_stock + d.from_receipts)} of {hours(d.needed)}")
        for d in drawing[:_MOST_ROWS]
    ]
    return (
        ["From stock and receipts", *table(rows, "<<>"), *_more_line(len(drawing))] if rows else []
    )


def _shared_lots(result: EvaluatedResult) -> list[str]:
    """Return the unfinished lots that other orders than the host share, by their start."""
    if not shared_items(result.problem):
        return []
    evaluated = result._evaluated()
    shares = {
        lot: of
        for lot, of in shares_by_lot(result).items()
        if of.keys() - {lot.order, CLOSED_ORDERS}
    }
    unfinished = [
        placed
        for key, placed in evaluated.placed.items()
        if lot_of(key) in shares and (placed.end > evaluated.now or not placed.spec.is_past)
    ]
    unfinished.sort(key=lambda placed: placed.start)
    lots = list(dict.fromkeys(lot_of(placed.key) for placed in unfinished))
    rows = [
        (
            lot.item,
            hours(evaluated.shared_lots[lot].size),
            f"under {lot.order}" + (f", {lot_name(lot.number)}" if lot.number > 1 else ""),
            f"for {units_by_order(shares[lot], _MOST_SHARES)}",
        )
        for lot in lots[:_MOST_ROWS]
    ]
    return ["Shared lots", *table(rows, "<><<"), *_more_line(len(lots))] if rows else []


def _on_hand(result: EvaluatedResult) -> list[str]:
    if not shared_items(result.problem):
        return []
    on_hand = [(item, hours(units)) for item, units in result._evaluated().on_hand().items()]
    title = "On hand in shared lots: leave these units out of a stock count"
    return [title, *table(on_hand[:_MOST_ROWS], "<>"), *_more_line(len(on_hand))] if on_hand else []


def _purchases(result: EvaluatedResult, services: Services) -> list[str]:
    """Return the first weeks of the most urgent items to buy, with their totals and surplus."""
    items, origin = items_to_buy(result, services), result.problem.start
    rows = []
    for item in items[:_MOST_ROWS]:
        for at, week in enumerate(item.weeks[:_MOST_WEEKS]):
            title = week.week if week.week.startswith("week") else f"week of {week.week}"
            users = week.orders[0] if len(week.orders) == 1 else counted(len(week.orders), "order")
            urgency = f"order by {when(week.order_by, origin)}", f"for {users}"
            rows.append(("" if at else item.name, title, hours(week.quantity), *urgency))
        if (weeks := len(item.weeks)) > 1:
            remark = f"over {weeks:,} weeks" if weeks > _MOST_WEEKS else ""
            rows.append(("", "in all", hours(item.quantity), remark, ""))
        if item.surplus:
            rows.append(("", "of which surplus", hours(item.surplus), "from the lot sizes", ""))
    return ["To buy", *table(rows, "<<><<"), *_more_line(len(items))] if rows else []


def to_buy(purchases: Sequence[Purchase], origin: datetime | None, title: str) -> list[str]:
    """Return a section that lists the first few purchases, order by order, under `title`."""
    rows = [
        (p.order, p.item, hours(p.quantity), f"order by {when(p.order_by, origin)}")
        for p in purchases[:_MOST_ROWS]
    ]
    return [title, *table(rows, "<<><"), *_more_line(len(purchases))] if rows else []


def lot_name(lot: int | None) -> str:
    return f"lot {lot}" if lot else ""


def signed(amount: float) -> str:
    """Return an amount of money with a plus or a minus sign."""
    return f"{'-' if amount < 0 else '+'}{money(abs(amount))}"


def _delay_of(change: Change) -> float:
    """Return how many hours later the order now completes. A sooner completion is negative."""
    return change.after.completion - change.before.completion


def changes_by_size(result: ResultData) -> list[Change]:
    """Return the changed deliveries, beginning with the largest change in cost, up or down."""
    return sorted(result.changes, key=lambda change: (-abs(change.cost), -abs(_delay_of(change))))


def changes_title(result: EvaluatedResult) -> str:
    later = sum(_delay_of(change) > 0 for change in result.changes)
    return (
        f"Deliveries: {counted(later, 'order')} later and {len(result.changes) - later:,} sooner, "
        f"at a cost of {signed(sum(change.cost for change in result.changes))}"
    )


def _changes(result: EvaluatedResult) -> list[str]:
    def lateness(delivery: Delivery) -> str:
        return f"{counted(delivery.tardy_days, 'day')} late" if delivery.tardy_days else "on time"

    rows = [
        (
            change.after.name,
            duration(abs(_delay_of(change)), result.problem.start)
            + (" later" if _delay_of(change) > 0 else " sooner"),
            " -> ".join(dict.fromkeys(map(lateness, (change.before, change.after)))),
            signed(change.cost),
        )
        for change in changes_by_size(result)[:_MOST_ROWS]
    ]
    lines = [changes_title(result), *table(rows, "<><>"), *_more_line(len(result.changes))]
    return lines if rows else []


def place_of(result: EvaluatedResult, operation: Operation, bought: Container[str]) -> str:
    """Return an operation's machine, or else what kind of work it is. `bought` has the names of
    the bought items."""
    if operation.machine is not None:
        return operation.machine
    if (spec := result._evaluated().specs.get(operation.key)) and spec.is_handover:
        return "handover"
    if operation.step is not None:
        return "outside work"
    return "purchase" if operation.item in bought else "lead time"


def _moves(result: EvaluatedResult, services: Services) -> list[str]:
    bought = bought_items(result.problem)

    def place(operation: Operation) -> str:
        start = when(operation.start, result.problem.start)
        return f"{place_of(result, operation, bought)}, {start}"

    rows = []
    for before, after in ((move.before, move.after) for move in result.moved[:_MOST_ROWS]):
        lot = " ".join(filter(None, [after.item, after.step, lot_name(after.lot)]))
        served = list(services[after.key].orders) if after.key in services else []
        users = (
            f"for {served[0] if len(served) == 1 else counted(len(served), 'order')}"
            if served not in ([], [after.order])
            else ""
        )
        rows.append((after.order, lot, place(before), "->", place(after), users))
    title = f"Moved: {counted(len(result.moved), 'operation')}"
    return [title, *table(rows, "<<<<<<"), *_more_line(len(result.moved))] if rows else []
