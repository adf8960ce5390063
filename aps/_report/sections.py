"""What the sections of the text summary have in common."""

from aps._model.plan import Operation, OperationKey

MOST_ROWS = 10


def more_line(count: int) -> list[str]:
    """Return the line that says how many of `count` rows were left out, if any were."""
    return [f"  and {count - MOST_ROWS:,} more"] if count > MOST_ROWS else []


def work_name(operation: Operation | OperationKey, divider: str = " ") -> str:
    """Return an operation's item, step and lot number as one label."""
    lot = f"lot {operation.lot}" if operation.lot else ""
    return divider.join(filter(None, [operation.item, operation.step, lot]))
