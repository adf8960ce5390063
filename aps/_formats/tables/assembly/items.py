"""Assembles the items, with their routings, components, receipts and needs."""

from collections import defaultdict
from typing import Any

from aps._formats.tables import schema
from aps._formats.tables.assembly.predecessors import StepRows, add_predecessors
from aps._formats.tables.assembly.tracing import Fields, TracingAssembly, index_of
from aps._formats.tables.layouts.routings import step_name
from aps._formats.tables.rows import Row
from aps._model.errors import Place, unknown
from aps._model.numbers import as_number, is_number
from aps._model.records import Item, Receipt, Step

_COLUMNS = [c.name for c in schema.ITEMS.columns if c.name not in ("item", "pauses")]


class ItemAssembly(TracingAssembly):
    def items(self) -> list[Item]:
        """Return the items of the items table, followed by those that only the routings name."""
        # For each item, this gives a step's position in the routing by its sequence number.
        self._step_positions: dict[str, dict[Any, int]] = {}
        self._routings: list[list[StepRows]] = []
        items: list[Fields] = [
            self.fields(row, ("items", at), *_COLUMNS, name="item")
            | {"pauses": self.flag(row, "pauses", default=True)}
            for at, row in enumerate(self.tables[schema.ITEMS])
        ]
        index = index_of(items)
        routings = defaultdict(list)
        for row in self.tables[schema.ROUTINGS]:
            routings[row.values["item"]].append(row)
        for name, rows in routings.items():
            if name not in index:
                index[name] = len(items)
                items.append(self.fields(rows[0], ("items", len(items)), name="item"))
            self._add_routing(items[index[name]], ("items", index[name]), rows)
        add_predecessors(self, self._routings)
        for row in self.tables[schema.BILL]:
            self._add_entry(items, self.position_named(row, "parent", index), row, "components")
        for row in self.tables[schema.NEEDS]:
            row.values.setdefault("units", 1)
            field = "setup_needs" if self.flag(row, "setup only", default=False) else "needs"
            self._add_entry(items, self.position_named(row, "item", index), row, field)
        for row in self.tables[schema.OCCUPIES]:
            row.values.setdefault("units", 1)
            self._add_entry(items, self.position_named(row, "item", index), row, "occupies")
        for row in self.tables[schema.RECEIPTS]:
            receipts = items[index[row.values["item"]]].setdefault("receipts", [])
            place = ("items", index[row.values["item"]], "receipts", len(receipts))
            receipts.append(Receipt(**self.fields(row, place, "quantity", "at")))
        for fields in (fields for fields in items if "steps" in fields):
            fields["steps"] = [Step(**step) for step in fields["steps"]]
        return [Item(**fields) for fields in items]

    def _add_entry(self, items: list[Fields], at: int | None, row: Row, field: str) -> None:
        """Add the row's component or resource to `field` of the item at position `at`.

        If the row names a step, by its name or its sequence number, the entry goes to that step.
        """
        if at is None:
            return
        work, place = items[at], ("items", at)
        if (name := row.values.get("step")) is not None:
            steps, numbers = (
                index_of(work.get("steps", [])),
                self._step_positions.get(work["name"], {}),
            )
            if (position := steps.get(name, numbers.get(as_number(name)))) is None:
                cause = unknown("step", name, steps) if steps else "the item has no steps"
                self.reading.fail(row.at("step"), cause)
                return
            work, place = work["steps"][position], (*place, "steps", position)  # type: ignore[assignment]
        columns = ("component", "quantity") if field == "components" else ("resource", "units")
        self.put(work.setdefault(field, {}), (*place, field), row, *columns)

    def _add_routing(self, item: Fields, place: Place, rows: list[Row]) -> None:
        """Give an item the steps that its routing rows name, or one operation if they name none.

        Steps are sorted by their sequence numbers, or by their names if those are numbers.
        Otherwise they keep the order of the rows.
        """
        steps = defaultdict(list)
        for row in rows:
            steps[step_name(row)].append(row)
        if None in steps:
            if len(steps) > 1:
                self.reading.fail(
                    steps[None][0].at("step"), "is empty, but the item's other rows name their step"
                )
            self._add_work(item, place, steps[None])
            return
        numbers = {
            name: self._common_value(step_rows, "sequence", as_number(name))
            for name, step_rows in steps.items()
        }
        names = list(steps)
        if len(set(numbers.values())) == len(names) and all(map(is_number, numbers.values())):
            names.sort(key=numbers.__getitem__)
        elif any("sequence" in row.values for row in rows):
            self.reading.fail(
                rows[0].at("sequence"), "each step of this item needs a number of its own"
            )
        item["steps"] = []
        self._routings.append([])
        self._step_positions[item["name"]] = {numbers[name]: at for at, name in enumerate(names)}
        for at, name in enumerate(names):
            step_fields: Fields = {"name": name}
            self.cells[*place, "steps", at] = steps[name][0], "step"
            self._add_work(step_fields, (*place, "steps", at), steps[name])
            item["steps"].append(step_fields)
            self._routings[-1].append(
                StepRows(step_fields, (*place, "steps", at), numbers[name], steps[name])
            )

    def _add_work(self, work: Fields, place: Place, rows: list[Row]) -> None:
        """Fill in the times of an item or step from its rows, one for each machine and operator.

        Outside work has one row, with a lead time and no machine.
        """
        for row in rows:
            if "machine" in row.values:
                self._add_hours(work, place, row)
            elif len(rows) > 1:
                cause = "outside work has one row, but another row has this item and step too"
                self.reading.fail(row.at("lead time"), cause)
            if len(rows) == 1 and "lead time" in row.values:
                work |= self.fields(row, place, "lead time", "calendar")
        if "hours" in work and "operators" in work:
            blank = next(row for row in rows if "eligible operator" not in row.values)
            cause = "is empty, but the step's other rows name an operator; name one on each or none"
            self.reading.fail(blank.at("eligible operator"), cause)
            del work["hours"]
        pauses = [self.flag(row, "pauses", default=True) for row in rows if "pauses" in row.values]
        if not all(pauses):
            work["pauses"] = False
        for column in ("wait", "max wait"):
            if given := [row for row in rows if column in row.values]:
                field, value = column.replace(" ", "_"), self._common_value(given, column, None)
                self.cells[*place, field] = given[-1], column
                if work.setdefault(field, value) != value:
                    cause = f"differs from the item's {column} in the items table"
                    self.reading.fail(given[0].at(column), cause)

    def _add_hours(self, work: Fields, place: Place, row: Row) -> None:
        """Add the hours and the setup that a row gives for its machine and its operator."""
        values, operator = row.values, row.values.get("eligible operator")
        column = "hours per load" if "hours per load" in values else "hours per unit"
        if operator is None:
            self.put(work.setdefault("hours", {}), (*place, "hours"), row, "machine", column)
        else:
            here = (*place, "operators", operator)
            self.cells.setdefault(here, (row, "eligible operator"))
            hours = work.setdefault("operators", {}).setdefault(operator, {})
            self.put(hours, here, row, "machine", column)
        if "setup" not in values:
            return
        setups = work.setdefault("setup", {})
        if operator is None or values["machine"] not in setups:
            self.put(setups, (*place, "setup"), row, "machine", "setup")
        elif setups[values["machine"]] != values["setup"]:
            self.reading.fail(row.at("setup"), "must be the same for all operators of a machine")

    def _common_value(self, rows: list[Row], column: str, default: Any) -> Any:
        """Return the value that a step's rows give in `column`, and report any that disagrees."""
        if len(rows) == 1:
            return rows[0].values.get(column, default)
        given = [row for row in rows if column in row.values]
        for row in given[1:]:
            if row.values[column] != given[0].values[column]:
                self.reading.fail(row.at(column), "must be the same for all machines of a step")
        return given[0].values[column] if given else default
