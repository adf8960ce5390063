"""Says which sheet is which table, and which codes are the same code."""

from collections import defaultdict
from unicodedata import normalize

from aps._formats.tables import schema
from aps._formats.tables.headers import header_of
from aps._formats.tables.rows import Reading, Row, warn
from aps._formats.tables.schema import Table
from aps._formats.tables.sheet import Sheet, is_blank
from aps._model.limits import MAX_LOTS
from aps._model.text import code_key

_NAMES_OF = {"parent": "item", "component": "item", "from": "family", "to": "family"}


def match_sheets(sheets: list[Sheet], reading: Reading) -> dict[Table, Sheet]:
    """By name; and a sheet with an unknown name by its headings, if they fit a missing table."""
    matched: dict[Table, Sheet] = {}
    others = []
    for sheet in sheets:
        table = next((table for table in schema.TABLES if table.is_called(sheet.name)), None)
        if all(all(map(is_blank, row)) for row in sheet.rows) and table not in (
            schema.ORDERS,
            schema.ROUTINGS,
        ):
            continue
        if table is schema.ACTUALS and (header := header_of(sheet, table)) and header.lacks(table):
            lacking = ", ".join(repr(column.name) for column in header.lacks(table))
            warn(f"{sheet.title} is not used, since its headings lack {lacking}")
        elif table is None:
            others.append(sheet)
        elif table in matched:
            reading.fail(
                sheet.title, f"{matched[table].title} is the {table.name} table too; keep one"
            )
        else:
            matched[table] = sheet
    guessed: set[Table] = set()
    for sheet in others:
        if schema.plain(sheet.name) == schema.plain(schema.GUIDE):
            continue
        table = _by_headings(sheet)
        if table in guessed:
            reading.fail(
                sheet.title,
                f"it and {matched[table].title} both look like {table.name}; name the right one so",
            )
        elif table is None or table in matched:
            warn(
                f"{sheet.title} is not used; the tables are "
                f"{', '.join(t.name for t in schema.TABLES)}"
            )
        else:
            warn(f"{sheet.title} is read as the {table.name} table, by its headings")
            matched[table] = sheet
            guessed.add(table)
    if schema.ORDERS not in matched or all(
        all(map(is_blank, row)) for row in matched[schema.ORDERS].rows
    ):
        reading.fail("orders", "this table is missing, or has no headings")
    if schema.ROUTINGS not in matched and schema.ITEMS not in matched:
        reading.fail("routings", "this table is missing")
    return matched


def _by_headings(sheet: Sheet) -> Table | None:
    merits = {}
    for table in schema.TABLES:
        if table is schema.ACTUALS:  # the past is too weighty to guess at
            continue
        header = header_of(sheet, table)
        if (
            header is not None
            and not header.lacks(table)
            and len(header.columns) > len(header.extra)
        ):
            named = schema.plain(table.name) in schema.plain(sheet.name)
            distance = sum(found.closeness for found in header.columns.values())
            merits[table] = named, len(header.columns), -distance
    best = [table for table, merit in merits.items() if merit == max(merits.values())]
    return best[0] if len(best) == 1 else None


def unify_codes(tables: dict[Table, list[Row]]) -> None:
    """Let 7 stand for 007 where a spreadsheet has dropped the zeros: that is, unless one column
    holds both, which shows that they are two codes."""
    cells = defaultdict(list)
    for table, rows in tables.items():
        for column in (column.name for column in table.columns if column.kind == "name"):
            for row in rows:
                if column in row.values and (key := code_key(row.values[column])) is not None:
                    cells[_NAMES_OF.get(column, column), key].append((table.name, column, row))
    for (kind, _), found in cells.items():
        spellings = defaultdict(set)
        for table_name, column, row in found:
            spellings[table_name, column].add(row.values[column])
        distinct = set().union(*spellings.values())
        defining = [
            names
            for (name, column), names in spellings.items()
            if name == f"{kind}s" and column == kind
        ]
        if len(distinct) > 1 and all(len(names) == 1 for names in defining or spellings.values()):
            name = max(sorted(distinct), key=lambda text: (text.isdecimal(), len(text)))
            warn(f"{' and '.join(sorted(distinct))} are taken for the one {kind} {name}")
            for _, column, row in found:
                row.values[column] = name


def drop_namesakes(tables: dict[Table, list[Row]]) -> None:
    """Exports have a machine's `family`, and an operation's `lot`, that mean something else."""
    families = {row.values.get("family") for row in tables.get(schema.ITEMS, ())}
    families |= {
        row.values["item"] for t in (schema.ITEMS, schema.ROUTINGS) for row in tables.get(t, ())
    }
    numbers = {str(number) for number in range(1, MAX_LOTS + 1)}
    for table, column, valid, wanted in (
        (schema.MACHINES, "family", families, "a family of items"),
        (schema.PINNED, "lot", numbers, "a lot's number in a plan"),
        (schema.ACTUALS, "lot", numbers, "a lot's number in a plan"),
    ):
        rows = [row for row in tables.get(table, ()) if column in row.values]
        if rows and valid.isdisjoint(row.values[column] for row in rows):
            warn(f"{rows[0].at(column)}: this column is not used, since no value in it is {wanted}")
            for row in rows:
                del row.values[column]


def refuse_respellings(tables: dict[Table, list[Row]], reading: Reading) -> None:
    """The routings bring names into being, so a slip there would make a new item, step or machine
    and no error. Names that differ only in case or spacing have to be listed to count as two."""

    def named(table: Table, column: str) -> list[str]:
        return [row.values[column] for row in tables.get(table, ())]

    listed = {
        "item": set(named(schema.ITEMS, "item")),
        "machine": set(named(schema.MACHINES, "machine")),
    }
    used = {
        *named(schema.ORDERS, "item"),
        *named(schema.BILL, "component"),
        *named(schema.BILL, "parent"),
    }
    seen: dict[object, str] = {
        (kind, None, _loosely(n)): n for kind in listed for n in listed[kind]
    }
    for row in tables.get(schema.ROUTINGS, ()):
        item = row.values["item"]
        for kind, scope in (
            ("item", None),
            ("machine", None),
            ("step", (item, row.values.get("sequence"))),
        ):
            name = row.values.get(kind)
            if name is None or name in listed.get(kind, ()):
                continue
            if (other := seen.setdefault((kind, scope, _loosely(name)), name)) != name:
                apart = (
                    "number both in a sequence column"
                    if kind == "step"
                    else f"list both in the {kind}s table"
                )
                reading.fail(
                    row.at(kind), f"{name!r} is almost {other!r}; spell them alike, or {apart}"
                )
        if listed["item"] and item not in listed["item"] and item not in used:
            warn(f"{row.at('item')}: no other table names {item!r}; is it misspelt?")
            used.add(item)
    in_use = {row.values.get("calendar") for row in tables.get(schema.MACHINES, ())} - {None}
    spelt = {_loosely(str(name)): name for name in in_use}
    for row in tables.get(schema.SHIFTS, ()):
        if (name := row.values["calendar"]) not in in_use and _loosely(name) in spelt:
            reading.fail(
                row.at("calendar"),
                f"{name!r} is almost {spelt[_loosely(name)]!r}; spell them alike",
            )


def _loosely(name: str) -> str:
    return "".join(normalize("NFKC", name).casefold().split()).rstrip(".")
