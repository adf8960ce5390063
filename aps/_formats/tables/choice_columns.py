"""The columns of a plan's tables that name each operation's chosen resources and its load."""

from collections.abc import Sequence

from aps._formats.plan_notes import CHOICES
from aps._formats.tables.name_lists import cell_of
from aps._model.plan import Operation


def choice_columns(operations: Sequence[Operation]) -> dict[str, list[str | int | None]]:
    """Return the cells of the columns "resources", "setup_resources" and "load", by heading, as
    `read_plan` reads them back. A column that none of the operations fills is left out."""
    columns: dict[str, list[str | int | None]] = {
        field: [cell_of(getattr(operation, field)) for operation in operations]
        for field in CHOICES
        if any(getattr(operation, field) for operation in operations)
    }
    if any(operation.load for operation in operations):
        columns["load"] = [operation.load for operation in operations]
    return columns
