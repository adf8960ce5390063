"""Builds a `Problem` from rows that are in the standard layout.

The rules of a valid problem are written once, in the model's validation, and are not repeated here.
That validation names a place in the problem, such as ("orders", 3, "due"), but the user needs a
cell. So the assembly records the cell behind each place as it fills that place, and translates the
errors afterwards.

Begin with `tracing.py`, which keeps that record. The settings, pins and actuals are assembled
first, then the machines (`plant.py`), the items (`items.py`) and the orders, and last the calendars
and resources (`plant.py`).
"""

from datetime import datetime
from typing import Any

from aps._formats.json_problem import SETTINGS
from aps._formats.tables import schema
from aps._formats.tables.assembly.items import ItemAssembly
from aps._formats.tables.assembly.plant import PlantAssembly
from aps._formats.tables.assembly.tracing import Fields, TracingAssembly, index_of
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Tables
from aps._model.errors import InputError, Place
from aps._model.problem import Problem
from aps._model.records import Actual, Costs, Order, Pin


def assembled(
    tables: Tables, settings: dict[str, tuple[Any, str]], reading: Reading
) -> Problem | None:
    """Return the problem that the tables state, or None if `reading` has errors afterwards.

    `settings` has each setting's value and place, by its name.
    """
    assembly = _ProblemAssembly(tables, reading, {})
    try:
        problem = assembly.problem(settings)
    except InputError as error:
        for detail in error._details:
            reading.fail(assembly.cell_of(detail), detail.message)
        return None
    reading.cell_of = assembly.cell_of
    return None if reading.errors else problem


class _ProblemAssembly(TracingAssembly):
    def problem(self, settings: dict[str, tuple[Any, str]]) -> Problem:
        fields: Fields = {}
        rates: Fields = {}
        for name, (value, where) in settings.items():
            key = name.replace(" ", "_")
            if key in SETTINGS:
                fields[key], self.cells[key,] = value, where
            elif "_per_" in f"_{key}":
                rates[key], self.cells["costs", key] = value, where
        if self.reading.has_start:
            fields.setdefault(
                "start", datetime(2000, 1, 1)
            )  # If `start` was unreadable, this stand-in keeps other dates from being reported too.
        for table, kind in ((schema.PINNED, Pin), (schema.ACTUALS, Actual)):
            columns, rows = (
                [column.name for column in table.columns],
                enumerate(self.tables[table]),
            )
            fields[table.name] = [
                kind(**self.fields(r, (table.name, at), *columns)) for at, r in rows
            ]
        shared = self.tables, self.reading, self.cells
        plant = PlantAssembly(*shared)
        lists = plant.machines(), ItemAssembly(*shared).items(), self._orders()
        fields |= {"calendars": plant.calendars(), "resources": plant.resources()}
        return Problem(*lists, Costs(**rates), **fields)

    def _orders(self) -> list[Order]:
        """Return the orders, each with its overrides from the table of order hours."""
        columns = [column.name for column in schema.ORDERS.columns if column.name != "order"]
        orders = [
            self.fields(row, ("orders", at), *columns, "labels", name="order")
            for at, row in enumerate(self.tables[schema.ORDERS])
        ]
        index = index_of(orders)
        for row in self.tables[schema.ORDER_HOURS]:
            if (at := self.position_named(row, "order", index)) is not None:
                entries = orders[at].setdefault("hours", {})
                here: Place = ("orders", at, "hours")
                for column in ("item", "step"):
                    if column in row.values and isinstance(
                        entries.get(row.values[column], {}), dict
                    ):
                        entries = entries.setdefault(row.values[column], {})
                        here = (*here, row.values[column])
                        self.cells.setdefault(here, (row, column))
                self.put(entries, here, row, "machine", "hours per unit")
        return [Order(**fields) for fields in orders]
