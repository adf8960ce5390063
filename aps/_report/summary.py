"""The short summary that a planner reads after a solve."""

import attrs

from aps._model.plan import Cost, Delivery, MachineUse, Operation, ResourceUse
from aps._model.records import due_hour
from aps._model.result import Change, ResultData
from aps._model.text import counted, hours, money, table, when

_MOST_ROWS = 10


def summary(result: ResultData) -> str:
    details = (section(result) for section in _SECTIONS)
    sections = [headline(result), cost_lines(result.cost), *details]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def headline(result: ResultData) -> list[str]:
    proof = f"Feasible plan, gap {result.gap:.1%}: no plan costs less than {money(result.bound)}."
    size = (
        f"{counted(len(result.orders), 'order')}, "
        f"{counted(len(result.plan.operations), 'operation')}"
    )
    return [
        "Optimal plan, gap 0%: proved cheapest." if result.status == "optimal" else proof,
        f"{size}; the last order completes at {when(result.makespan, result.problem.start)}.",
    ]


def cost_parts(cost: Cost) -> dict[str, float]:
    """The paper's three kinds, and the others where they are charged."""
    parts = attrs.asdict(cost)
    always = ("idle", "tardiness", "earliness")
    return {k: v for k, v in parts.items() if k in always or (v and k != "total")}


def cost_lines(cost: Cost) -> list[str]:
    parts = {**cost_parts(cost), "total": cost.total}
    return ["Cost", *table([(kind, money(amount)) for kind, amount in parts.items()], "<>")]


def share_used(machine: MachineUse) -> float:
    return machine.work / (machine.work + machine.idle) if machine.work else 0.0


def share_held(resource: ResourceUse) -> float:
    return resource.held / (resource.held + resource.free) if resource.held else 0.0


def _more(count: int) -> list[str]:
    return [f"  and {count - _MOST_ROWS:,} more"] if count > _MOST_ROWS else []


def _late_orders(result: ResultData) -> list[str]:
    problem = result.problem
    late = [pair for pair in zip(problem.orders, result.orders, strict=True) if pair[1].tardy_days]
    if not late:
        return (
            ["No order is late."] if any(order.due is not None for order in problem.orders) else []
        )
    late.sort(key=lambda pair: -pair[1].tardy_days)
    rows = [
        (
            order.name,
            f"{counted(done.tardy_days, 'day')} late",
            f"due {when(float(due_hour(problem, order) or 0), problem.start)}",
            f"done {when(done.completion, problem.start)}",
        )
        for order, done in late[:_MOST_ROWS]
    ]
    title = f"Late orders: {len(late):,} of {len(result.orders):,}"
    return [title, *table(rows, "<><<"), *_more(len(late))]


def _machine_use(result: ResultData) -> list[str]:
    if not result.plan.operations or not result.machines:
        return []
    busiest = sorted(result.machines, key=share_used, reverse=True)
    rows = [
        (m.name, f"{share_used(m):.0%}", f"{hours(m.work)} h work", f"{hours(m.idle)} h idle")
        for m in busiest[:_MOST_ROWS]
    ]
    return ["Machine use", *table(rows, "<>>>"), *_more(len(busiest))]


def _resource_use(result: ResultData) -> list[str]:
    busiest = sorted(result.resources, key=share_held, reverse=True)
    rows = [
        (r.name, f"{share_held(r):.0%}", f"{hours(r.held)} h held", f"{hours(r.free)} h free")
        for r in busiest[:_MOST_ROWS]
    ]
    return ["Resource use", *table(rows, "<>>>"), *_more(len(busiest))] if rows else []


def _materials(result: ResultData) -> list[str]:
    drawing = [draw for draw in result.draws if draw.from_stock or draw.from_receipts]
    rows = [
        (d.order, d.item, f"{hours(d.from_stock + d.from_receipts)} of {hours(d.needed)}")
        for d in drawing[:_MOST_ROWS]
    ]
    return ["From stock and receipts", *table(rows, "<<>"), *_more(len(drawing))] if rows else []


def _purchases(result: ResultData) -> list[str]:
    rows = [
        (p.order, p.item, hours(p.quantity), f"order by {when(p.order_by, result.problem.start)}")
        for p in result.purchases[:_MOST_ROWS]
    ]
    return ["To buy", *table(rows, "<<><"), *_more(len(result.purchases))] if rows else []


def lot_name(lot: int | None) -> str:
    return f"lot {lot}" if lot else ""


def _changes(result: ResultData) -> list[str]:
    """For the customers: those whose orders cost most more, or less, come first."""

    def shift(change: Change) -> float:
        return change.after.completion - change.before.completion

    def signed(amount: float) -> str:
        return f"{'-' if amount < 0 else '+'}{money(abs(amount))}"

    def lateness(done: Delivery) -> str:
        return f"{counted(done.tardy_days, 'day')} late" if done.tardy_days else "on time"

    changes = sorted(result.changes, key=lambda c: (-abs(c.cost), -abs(shift(c))))
    rows = [
        (
            c.after.name,
            f"{hours(abs(shift(c)))} h {'later' if shift(c) > 0 else 'sooner'}",
            " -> ".join(dict.fromkeys(map(lateness, (c.before, c.after)))),
            signed(c.cost),
        )
        for c in changes[:_MOST_ROWS]
    ]
    later = sum(shift(change) > 0 for change in changes)
    title = (
        f"Deliveries: {counted(later, 'order')} later and {len(changes) - later:,} sooner, "
        f"at a cost of {signed(sum(change.cost for change in changes))}"
    )
    return [title, *table(rows, "<><>"), *_more(len(changes))] if rows else []


def _moves(result: ResultData) -> list[str]:
    def place(operation: Operation) -> str:
        return f"{operation.machine or 'no machine'}, {when(operation.start, result.problem.start)}"

    rows = []
    for before, after in ((move.before, move.after) for move in result.moved[:_MOST_ROWS]):
        lot = " ".join(filter(None, [after.item, after.step, lot_name(after.lot)]))
        rows.append((after.order, lot, place(before), "->", place(after)))
    title = f"Moved: {counted(len(result.moved), 'operation')}"
    return [title, *table(rows, "<<<<<"), *_more(len(result.moved))] if rows else []


_SECTIONS = (_late_orders, _machine_use, _resource_use, _materials, _purchases, _changes, _moves)
