"""Gives each resource one row with all its skills, and splits the cells that list resources."""

from collections.abc import Collection, Iterator
from typing import Any

import attrs

from aps._formats.tables import schema
from aps._formats.tables.layouts.routings import step_name
from aps._formats.tables.name_lists import amounts_in, names_in
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.rosters import level_of
from aps._formats.tables.rows import Row, Tables
from aps._formats.tables.schema.common import CHOICE_COLUMNS, NEEDS_COLUMNS
from aps._model.errors import complaint, shown
from aps._model.numbers import as_number
from aps._model.text import code_key, listed

_OPERATOR = "eligible operator"


def gather_resources(tables: Tables, reading: Reading) -> None:
    """Merge the rows of each resource, which a list of skills or a skills matrix repeats.

    If no table lists any resources, the operators of the routings are the resources.
    """
    needed = {row.values["resource"] for row in tables[schema.NEEDS]}
    needed |= _listed_under(tables, *NEEDS_COLUMNS)
    _read_skills(tables[schema.RESOURCES], needed, reading)
    rows = tables[schema.RESOURCES] = _merged(tables[schema.RESOURCES], reading)
    names = {row.values["resource"] for row in rows}
    skills = {skill for row in rows for skill in row.values.get("skills", ())}
    if skills & names and needed <= names:  # A crew of "welders" may be said to be just that.
        first = next(row for row in rows if names.intersection(row.values.get("skills", ())))
        cause = "since it repeats the names of resources and no work needs a skill"
        reading.warn(f"{first.at('skills')}: this column is not used, {cause}")
        for row in rows:
            row.values.pop("skills", None)
    tables[schema.ROUTINGS] = [*_for_each_operator(tables[schema.ROUTINGS], names)]
    operators = {r.values[_OPERATOR]: r for r in tables[schema.ROUTINGS] if _OPERATOR in r.values}
    if operators and names <= _names_in_demands(tables):
        unlisted = {name: row for name, row in operators.items() if name not in names}
        if len(unlisted) == len(operators):
            rows += [_as_demand(row, _OPERATOR, name) for name, row in operators.items()]
            reading.warn(
                f"{next(iter(operators.values())).sheet.title}: no table lists the operators, so "
                f"they are taken to be {listed(map(repr, operators), 12)}"
            )


def _names_in_demands(tables: Tables) -> set[str]:
    """Return the resources that are needed or occupied, and so are no operators."""
    names = {r.values["resource"] for t in (schema.NEEDS, schema.OCCUPIES) for r in tables[t]}
    return names | _listed_under(tables, "occupies", *NEEDS_COLUMNS)


def _listed_under(tables: Tables, *columns: str) -> set[str]:
    """Return the names that the routings and the items list in these columns."""
    rows = (row for table in (schema.ROUTINGS, schema.ITEMS) for row in tables[table])
    cells = {row.values[column] for row in rows for column in columns if column in row.values}
    return set[str]().union(*map(amounts_in, cells))


def _read_skills(rows: list[Row], needed: set[str], reading: Reading) -> None:
    """Turn each row's skills into a list. A row of a matrix has one skill, if it has a mark."""
    graded = []
    for row in (row for row in rows if "skills" in row.values):
        cell = row.values["skills"]
        if not row.header.has("has skill"):
            row.values["skills"] = _names(cell, needed)
            continue
        if (level := level_of(mark := row.values.pop("has skill", ""))) is None:
            cause = 'is no mark for a skill; write "x" or "yes", or leave the cell empty'
            reading.fail(row.at("has skill"), complaint(shown(mark), cause))
        row.values["skills"] = [cell] if level else []
        graded += [row] if (level or 0) > 1 else []
    if graded:
        reading.warn(
            f"{graded[0].at('has skill')}: every level above 0 is read as having the skill; empty "
            "the cells of those who may not do the work alone"
        )


def _merged(rows: list[Row], reading: Reading) -> list[Row]:
    """Return the rows, with those merged that add skills or details to an earlier one.

    A sheet that has some of an earlier sheet's resources gets a warning about its other names.
    """
    firsts: dict[str, Row] = {}
    kept, adding = list[Row](), set[str]()
    for row in rows:
        first = firsts.setdefault(row.values["resource"], row)
        is_own_sheet = first.sheet is row.sheet
        is_same_line = is_own_sheet and (first.number == row.number or row.header.has("has skill"))
        if first is row or (is_own_sheet and not is_same_line and "skills" not in row.values):
            kept.append(row)
            continue
        adding |= set() if is_own_sheet else {row.sheet.title}
        skills = [*first.values.get("skills", ()), *row.values.pop("skills", ())]
        first.values["skills"] = [*dict.fromkeys(skills)]
        for column, value in row.values.items():
            if first.values.setdefault(column, value) != value:
                reading.fail(row.at(column), f"differs from {first.at(column)}")
    if new := [row for row in kept if row.sheet.title in adding]:
        names = listed(repr(row.values["resource"]) for row in new)
        reading.warn(f"{new[0].at('resource')}: no other table lists {names}; is it misspelt?")
    return kept


def _names(cell: str, known: Collection[str]) -> list[str]:
    """Return the names in a cell. A code that has lost its leading zeros gets them back."""
    return [_restored(name, known) for name in names_in(cell, known)]


def _restored(name: str, known: Collection[str]) -> str:
    if name in known or (code := code_key(name)) is None:
        return name
    alike = [other for other in known if code_key(other) == code]
    return alike[0] if len(alike) == 1 else name


def _for_each_operator(rows: list[Row], resources: set[str]) -> Iterator[Row]:
    """Yield the routing rows, with one for each operator in a cell such as "Ann, Bob"."""
    for row in rows:
        if (cell := row.values.get(_OPERATOR)) is None or cell in resources:
            yield row
        elif names := _names(cell, resources):
            yield from (row._replace(values=row.values | {_OPERATOR: name}) for name in names)
        else:
            del row.values[_OPERATOR]
            yield row


def _as_demand(row: Row, column: str, name: str, **values: Any) -> Row:
    """Return a row whose "resource" is one of the names that `row` has in `column`."""
    columns = dict(row.header.columns)
    if column in columns:
        columns["resource"] = columns["units"] = columns[column]
    values = {key: value for key, value in values.items() if value is not None}
    header = attrs.evolve(row.header, columns=columns)
    return row._replace(values={"resource": name, **values}, header=header)


def list_demands(tables: Tables, reading: Reading) -> None:
    """Turn the needs and the tanks that cells list into rows of their own tables, and split the
    resources that the pins and actuals name."""
    resources = {row.values["resource"] for row in tables[schema.RESOURCES]}
    known = resources.union(*(row.values.get("skills", ()) for row in tables[schema.RESOURCES]))
    for column, table, fixed in (
        ("needs skill", schema.NEEDS, {}),
        ("setup needs skill", schema.NEEDS, {"setup only": "yes"}),
        ("occupies", schema.OCCUPIES, {}),
    ):
        stated: dict[tuple[str, str | None], dict[str, Any]] = {}
        for row in (*tables[schema.ITEMS], *tables[schema.ROUTINGS]):
            if column not in row.values:
                continue
            pairs = amounts_in(row.values[column], known).items()
            amounts = {_restored(name, known): as_number(units) for name, units in pairs}
            item, step = key = row.values["item"], step_name(row)
            if key not in stated:
                stated[key] = amounts
                tables[table] += (
                    _as_demand(row, column, name, item=item, step=step, units=units, **fixed)
                    for name, units in amounts.items()
                )
            elif stated[key] != amounts:
                reading.fail(row.at(column), "must be the same for all machines of a step")
    for values in (row.values for t in (schema.PINNED, schema.ACTUALS) for row in tables[t]):
        for column in (column.name for column in CHOICE_COLUMNS if column.name in values):
            values[column] = _names(values[column], resources)
