"""Typed rows into a problem. Validation's faults are traced back to the cells they came from."""

from collections import defaultdict
from datetime import datetime
from typing import Any

from aps._formats.tables import dates, schema
from aps._formats.tables.numbers import CellError
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Row, Tables
from aps._model.errors import Fault, InputError, Place, unknown
from aps._model.numbers import as_number, is_number
from aps._model.problem import Problem
from aps._model.records import Actual, Calendar, Costs, Item, Machine, Order, Pin, Step

Fields = dict[str, Any]

_PLANT = -1  # in place of a machine's position


def assembled(
    tables: Tables, settings: dict[str, tuple[Any, str]], reading: Reading
) -> Problem | None:
    """None if there are errors, which the reading then has."""
    assembly = _Assembly(tables, reading)
    try:
        problem = assembly.problem(settings)
    except InputError as error:
        for fault in error._faults:
            reading.fail(assembly.cell_of(fault), fault.message)
        return None
    return None if reading.errors else problem


class _Assembly:
    def __init__(self, tables: Tables, reading: Reading) -> None:
        self._tables, self._reading = tables, reading
        self._cells: dict[Place, tuple[Row, str | tuple[str, str] | None] | str] = {}

    def cell_of(self, fault: Fault) -> str:
        for length in range(len(fault.place), 0, -1):
            place = fault.place[:length]
            found = self._cells.get(place) or self._cells.get((place[0], _PLANT, *place[2:]))
            if found is not None:
                if isinstance(found, str):
                    return found
                row, column = found
                if isinstance(column, tuple):  # an entry of a map: its key's cell, then its value's
                    column = column[not fault.message.startswith(("unknown", "the bill"))]
                is_absent = fault.message == "is missing" and column not in row.header.columns
                return row.at(column) + f", {column}" * is_absent
        return "settings" if fault.place[0] in ("costs", "start", "now") else str(fault.place[0])

    def _fields(self, row: Row, place: Place, *columns: str, name: str | None = None) -> Fields:
        """The row's values for these columns under their JSON names, with their cells noted."""
        self._cells.setdefault(place, (row, name))
        fields = {}
        for column in (*columns, *filter(None, [name])):
            key = "name" if column == name else column.replace(" ", "_")
            if column in row.values:
                fields[key] = row.values[column]
            if column in row.values or (*place, key) not in self._cells:
                self._cells[*place, key] = row, column
        return fields

    def _put(self, into: Fields, place: Place, row: Row, key: str, value: str) -> None:
        if row.values[key] in into:
            first: Any = self._cells[*place, row.values[key]]
            number = first[0].number + row.sheet.first_row
            self._reading.fail(
                row.at(key), f"repeats row {number}; keep one of the two, or add them up"
            )
            return
        into[row.values[key]] = row.values[value]
        self._cells.setdefault(place, (row, key))
        self._cells[*place, row.values[key]] = row, (key, value)

    def _owner(self, row: Row, column: str, index: dict[str, int]) -> int | None:
        if (found := index.get(row.values[column])) is None:
            kind = column.replace("parent", "item")
            known = index if len(self._reading.errors) < 50 else ()
            self._reading.fail(row.at(column), unknown(kind, row.values[column], known))
        return found

    def problem(self, settings: dict[str, tuple[Any, str]]) -> Problem:
        fields: Fields = {}
        rates: Fields = {}
        for name, (value, where) in settings.items():
            key = name.replace(" ", "_")
            if key in ("start", "now", "hours_per_day"):
                fields[key], self._cells[key,] = value, where
            elif "_per_" in f"_{key}":
                rates[key], self._cells["costs", key] = value, where
        if self._reading.has_start:
            fields.setdefault("start", datetime(2000, 1, 1))  # its own cell has the error
        for table, kind in ((schema.PINNED, Pin), (schema.ACTUALS, Actual)):
            columns, rows = (
                [column.name for column in table.columns],
                enumerate(self._tables[table]),
            )
            fields[table.name] = [
                kind(**self._fields(r, (table.name, at), *columns)) for at, r in rows
            ]
        lists = self._machines(), self._items(), self._orders()
        return Problem(*lists, Costs(**rates), calendars=self._calendars(), **fields)

    def _machines(self) -> list[Machine]:
        rows = self._tables[schema.MACHINES]
        machines = [
            self._fields(
                row,
                ("machines", at),
                "ready",
                "cost per hour",
                "calendar",
                "family",
                name="machine",
            )
            for at, row in enumerate(rows)
        ]
        index = _index(machines)
        self._add_changeovers(machines, index)
        for row in self._tables[schema.DOWN]:
            if (at := self._owner(row, "machine", index)) is not None:
                spans = machines[at].setdefault("down", [])
                self._cells["machines", at, "down", len(spans)] = row, "to"
                self._cells["machines", at, "down", len(spans), 0] = row, "from"
                spans.append((row.values["from"], row.values["to"]))
        return [Machine(**fields) for fields in machines]

    def _add_changeovers(self, machines: list[Fields], index: dict[str, int]) -> None:
        """A machine's own rows replace the plant's for the same pair."""
        common: Fields = {}
        for row in self._tables[schema.CHANGEOVERS]:
            at = self._owner(row, "machine", index) if "machine" in row.values else _PLANT
            if at is not None:
                place = ("machines", at, "changeovers", row.values["from"])
                self._cells.setdefault(place, (row, "from"))
                table = common if at == _PLANT else machines[at].setdefault("changeovers", {})
                self._put(table.setdefault(row.values["from"], {}), place, row, "to", "hours")
        for machine in machines if common else ():
            own = machine.get("changeovers", {})
            merged = {first: common.get(first, {}) | row for first, row in own.items()}
            machine["changeovers"] = common | merged

    def _items(self) -> list[Item]:
        items = [
            self._fields(row, ("items", at), "lead time", "family", "wait", name="item")
            for at, row in enumerate(self._tables[schema.ITEMS])
        ]
        index = _index(items)
        routings = defaultdict(list)
        for row in self._tables[schema.ROUTINGS]:
            routings[row.values["item"]].append(row)
        for name, rows in routings.items():
            if name not in index:
                index[name] = len(items)
                items.append(self._fields(rows[0], ("items", len(items)), name="item"))
            self._add_routing(items[index[name]], ("items", index[name]), rows)
        for row in self._tables[schema.BILL]:
            if (at := self._owner(row, "parent", index)) is not None:
                parts = items[at].setdefault("components", {})
                self._put(parts, ("items", at, "components"), row, "component", "quantity")
        return [Item(**fields) for fields in items]

    def _add_routing(self, item: Fields, place: Place, rows: list[Row]) -> None:
        steps = defaultdict(list)
        for row in rows:
            step = row.values.get("step", row.values.get("sequence"))
            steps[None if step is None else str(step)].append(row)
        if None in steps:
            if len(steps) > 1:
                self._reading.fail(
                    steps[None][0].at("step"), "is empty, but the item's other rows name their step"
                )
            self._add_work(item, place, steps[None])
            return
        numbers = {
            name: self._one_value(own, "sequence", as_number(name)) for name, own in steps.items()
        }
        names = list(steps)
        if len(set(numbers.values())) == len(names) and all(map(is_number, numbers.values())):
            names.sort(key=numbers.__getitem__)
        elif any("sequence" in row.values for row in rows):
            self._reading.fail(
                rows[0].at("sequence"), "each step of this item needs a number of its own"
            )
        item["steps"] = []
        for at, name in enumerate(names):
            step_fields: Fields = {"name": name}
            self._cells[*place, "steps", at] = steps[name][0], "step"
            self._add_work(step_fields, (*place, "steps", at), steps[name])
            item["steps"].append(Step(**step_fields))

    def _add_work(self, work: Fields, place: Place, rows: list[Row]) -> None:
        for row in rows:
            self._put(
                work.setdefault("hours", {}), (*place, "hours"), row, "machine", "hours per unit"
            )
            if "setup" in row.values:
                self._put(work.setdefault("setup", {}), (*place, "setup"), row, "machine", "setup")
            if "wait" in row.values:
                self._cells[*place, "wait"] = row, "wait"
        wait = self._one_value(rows, "wait", work.get("wait", 0))
        if work.setdefault("wait", wait) != wait:
            self._reading.fail(
                rows[0].at("wait"), "differs from the item's wait in the items table"
            )

    def _one_value(self, rows: list[Row], column: str, default: Any) -> Any:
        if len(rows) == 1:
            return rows[0].values.get(column, default)
        given = [row for row in rows if column in row.values]
        for row in given[1:]:
            if row.values[column] != given[0].values[column]:
                self._reading.fail(row.at(column), "must be the same for all machines of a step")
        return given[0].values[column] if given else default

    def _orders(self) -> list[Order]:
        columns = ("item", "quantity", "due", "release", "tardy per day", "early per day")
        orders = [
            self._fields(row, ("orders", at), *columns, name="order")
            for at, row in enumerate(self._tables[schema.ORDERS])
        ]
        index = _index(orders)
        for row in self._tables[schema.ORDER_HOURS]:
            if (at := self._owner(row, "order", index)) is not None:
                entries = orders[at].setdefault("hours", {})
                here: Place = ("orders", at, "hours")
                for column in ("item", "step"):
                    if column in row.values and isinstance(
                        entries.get(row.values[column], {}), dict
                    ):
                        entries = entries.setdefault(row.values[column], {})
                        here = (*here, row.values[column])
                        self._cells.setdefault(here, (row, column))
                self._put(entries, here, row, "machine", "hours per unit")
        return [Order(**fields) for fields in orders]

    def _calendars(self) -> dict[str, Calendar]:
        days: dict[str, dict[str, list[str]]] = {}
        for row in self._tables[schema.SHIFTS]:
            name = row.values["calendar"]
            self._cells.setdefault(("calendars",), (row, "calendar"))
            try:
                for day in dates.weekdays(row.values["day"]):
                    shifts = days.setdefault(name, {}).setdefault(day, [])
                    self._cells["calendars", name, "days", day, len(shifts)] = row, "from"
                    shifts.append(f"{row.values['from']}-{row.values['to']}")
            except CellError as error:
                self._reading.fail(row.at("day"), str(error))
        holidays: dict[str, list[Any]] = {name: [] for name in days}
        for row in self._tables[schema.HOLIDAYS]:
            if self._owner(row, "calendar", dict.fromkeys(days, 0)) is not None:
                listed = holidays[row.values["calendar"]]
                place = ("calendars", row.values["calendar"], "holidays", len(listed))
                self._cells[place] = row, "date"
                listed.append(row.values["date"])
        return {name: Calendar(days[name], holidays[name]) for name in days}


def _index(records: list[Fields]) -> dict[str, int]:
    return {fields["name"]: at for at, fields in enumerate(records)}
