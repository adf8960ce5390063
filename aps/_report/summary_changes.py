"""Writes the summary's sections on what a re-plan has changed: the deliveries and the moves."""

from collections.abc import Container

from aps._evaluation import EvaluatedResult
from aps._model.plan import Delivery, Operation
from aps._model.records import (
    bought_items,
)
from aps._model.result import Change, ResultData
from aps._model.text import (
    counted,
    duration,
    money,
    table,
    when,
)
from aps._report.people import who_does
from aps._report.sections import MOST_ROWS, more_line, work_name
from aps._report.sharing import Services


def change_sections(result: EvaluatedResult, services: Services) -> list[list[str]]:
    return [_changes(result), _moves(result, services)]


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
        for change in changes_by_size(result)[:MOST_ROWS]
    ]
    lines = [changes_title(result), *table(rows, "<><>"), *more_line(len(result.changes))]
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
        people = f" ({who})" if (who := who_does(operation)) else ""
        return f"{place_of(result, operation, bought)}{people}, {start}"

    rows = []
    for before, after in ((move.before, move.after) for move in result.moved[:MOST_ROWS]):
        served = list(services[after.key].orders) if after.key in services else []
        users = (
            f"for {served[0] if len(served) == 1 else counted(len(served), 'order')}"
            if served not in ([], [after.order])
            else ""
        )
        rows.append((after.order, work_name(after), place(before), "->", place(after), users))
    title = f"Moved: {counted(len(result.moved), 'operation')}"
    return [title, *table(rows, "<<<<<<"), *more_line(len(result.moved))] if rows else []
