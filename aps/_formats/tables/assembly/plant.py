"""Assembles the machines, resources and calendars."""

from typing import Any

from aps._formats.tables import dates, schema
from aps._formats.tables.assembly.tracing import PLANT, Fields, TracingAssembly, index_of
from aps._formats.tables.numbers import CellError
from aps._model.records import Calendar, Machine, Resource


class PlantAssembly(TracingAssembly):
    def machines(self) -> list[Machine]:
        rows = self.tables[schema.MACHINES]
        machines = [
            self.fields(
                row,
                ("machines", at),
                "ready",
                "cost per hour",
                "calendar",
                "family",
                "capacity per load",
                name="machine",
            )
            for at, row in enumerate(rows)
        ]
        index = index_of(machines)
        self._add_changeovers(machines, index)
        self._add_down_time(machines, "machine", schema.DOWN)
        return [Machine(**fields) for fields in machines]

    def resources(self) -> list[Resource]:
        resources = [
            self.fields(row, ("resources", at), "count", "calendar", "skills", name="resource")
            for at, row in enumerate(self.tables[schema.RESOURCES])
        ]
        self._add_down_time(resources, "resource", schema.RESOURCE_DOWN)
        return [Resource(**fields) for fields in resources]

    def _add_down_time(self, owners: list[Fields], kind: str, table: schema.Table) -> None:
        """Add the spans of `table` to `owners`, whose `kind` is "machine" or "resource"."""
        index = index_of(owners)
        for row in self.tables[table]:
            if (at := self.position_named(row, kind, index)) is not None:
                spans = owners[at].setdefault("down", [])
                self.cells[f"{kind}s", at, "down", len(spans)] = row, "to"
                self.cells[f"{kind}s", at, "down", len(spans), 0] = row, "from"
                spans.append((row.values["from"], row.values["to"]))

    def _add_changeovers(self, machines: list[Fields], index: dict[str, int]) -> None:
        """Give each machine its changeovers.

        A row that names no machine applies to every machine that has no row for the same pair.
        """
        common: Fields = {}
        for row in self.tables[schema.CHANGEOVERS]:
            at = self.position_named(row, "machine", index) if "machine" in row.values else PLANT
            if at is not None:
                place = ("machines", at, "changeovers", row.values["from"])
                self.cells.setdefault(place, (row, "from"))
                table = common if at == PLANT else machines[at].setdefault("changeovers", {})
                self.put(table.setdefault(row.values["from"], {}), place, row, "to", "hours")
        for machine in machines if common else ():
            specific = machine.get("changeovers", {})
            merged = {first: common.get(first, {}) | row for first, row in specific.items()}
            machine["changeovers"] = common | merged

    def calendars(self) -> dict[str, Calendar]:
        """Return each calendar that the shifts table names, with its holidays and dated shifts."""
        days: dict[str, dict[str, list[str]]] = {}
        for row in self.tables[schema.SHIFTS]:
            name = row.values["calendar"]
            self.cells.setdefault(("calendars",), (row, "calendar"))
            try:
                for day in dates.weekdays(row.values["day"]):
                    shifts = days.setdefault(name, {}).setdefault(day, [])
                    self.cells["calendars", name, "days", day, len(shifts)] = row, "from"
                    shifts.append(f"{row.values['from']}-{row.values['to']}")
            except CellError as error:
                self.reading.fail(row.at("day"), error.message)
        holidays: dict[str, list[Any]] = {name: [] for name in days}
        for row in self.tables[schema.HOLIDAYS]:
            if self.position_named(row, "calendar", dict.fromkeys(days, 0)) is not None:
                listed = holidays[row.values["calendar"]]
                place = ("calendars", row.values["calendar"], "holidays", len(listed))
                self.cells[place] = row, "date"
                listed.append(row.values["date"])
        dated = self._dated_shifts(list(days))
        return {name: Calendar(days[name], holidays[name], dates=dated[name]) for name in days}

    def _dated_shifts(self, calendars: list[str]) -> dict[str, dict[Any, list[str]]]:
        """Return each calendar's shifts by date. A row without times gives a date no shifts."""
        dated: dict[str, dict[Any, list[str]]] = {name: {} for name in calendars}
        for row in self.tables[schema.DATED_SHIFTS]:
            if self.position_named(row, "calendar", dict.fromkeys(calendars, 0)) is None:
                continue
            name, day = row.values["calendar"], row.values["date"]
            shifts, place = dated[name].setdefault(day, []), ("calendars", name, "dates", str(day))
            self.cells[place] = row, "date"
            if (
                len(lacking := [column for column in ("from", "to") if column not in row.values])
                == 1
            ):
                self.reading.fail(row.at(lacking[0]), "is empty")
            elif not lacking:
                self.cells[*place, len(shifts)] = row, "from"
                shifts.append(f"{row.values['from']}-{row.values['to']}")
        return dated
