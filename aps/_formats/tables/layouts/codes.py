"""Decides which names in the tables mean the same item, machine or order."""

from collections import defaultdict

from aps._formats.tables import schema
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.samples import comparable
from aps._formats.tables.rows import Row, Tables
from aps._formats.tables.schema import NAMES_OF, Table
from aps._model.errors import complaint
from aps._model.limits import MAX_LOTS
from aps._model.text import code_key, listed, loosely

_FEW_LOTS = 99  # Unless lots are split, a larger number is taken for a batch code.


def merge_rows(tables: Tables) -> None:
    """Merge the rows that describe one item or machine on different sheets, or on a bill's sheet.

    Rows from sheets are merged only if their values agree. A row from the mapping overrides.
    """
    bills = {id(row.sheet) for row in tables[schema.BILL]}  # A bill names an item at each use.
    for table, key in ((schema.ITEMS, "item"), (schema.MACHINES, "machine")):
        firsts: dict[str, Row] = {}
        kept = []
        for row in sorted(tables[table], key=lambda row: row.sheet.is_inline):
            first = firsts.setdefault(row.values[key], row)
            may_repeat = first.sheet is not row.sheet or id(row.sheet) in bills
            if first is not row and may_repeat and (row.sheet.is_inline or _agree(first, row)):
                first.values.update(row.values)
            else:
                kept.append(row)
        tables[table] = kept


def _agree(first: Row, second: Row) -> bool:
    return all(first.values.get(name, value) == value for name, value in second.values.items())


def join_by_keys(tables: Tables, reading: Reading) -> None:
    """Replace the number of a routing or a bill by each item that refers to that number.

    Some systems number their routings and bills, and give those numbers in the items table.
    """
    for table, column, key in (
        (schema.ROUTINGS, "item", "routing"),
        (schema.BILL, "parent", "bill"),
    ):
        users = defaultdict(list)
        for row in (row for row in tables[schema.ITEMS] if key in row.values):
            users[comparable(row.values[key])].append(row.values["item"])
        items = {row.values["item"] for row in tables[schema.ITEMS]}
        named = {row.values[column] for row in tables[table]} if users else set()
        keyed = {name for name in named if comparable(name) in users}
        if not keyed or (named <= items and keyed != named):
            continue
        if unused := sorted(named - keyed - items):
            reading.notes.append(f"no item has the {key} {listed(map(repr, unused))}")
        tables[table] = [
            row.with_values(**{column: item})
            for row in tables[table]
            for name in [row.values[column]]
            for item in users.get(comparable(name), [name] if name in items else [])
        ]


def replace_labels(tables: Tables) -> None:
    """Replace descriptions by codes, in each column that names items or machines by description.

    A description is known from a table that has it beside its code, and must belong to one code.
    """
    for kind in ("item", "machine"):
        codes = defaultdict(set)
        for row in (
            row for rows in tables.values() for row in rows if f"{kind} label" in row.values
        ):
            code, label = row.values[kind], row.values[f"{kind} label"]
            codes[label].add(code)
            codes[f"[{code}] {label}"].add(code)  # Odoo shows a product in this form.
        all_codes = set().union(*codes.values())
        for table, rows in tables.items() if codes else ():
            for column in (c.name for c in table.columns if NAMES_OF.get(c.name, c.name) == kind):
                named = [row for row in rows if column in row.values]
                if all_codes.isdisjoint(row.values[column] for row in named):
                    for row in (
                        row for row in named if len(codes.get(row.values[column], ())) == 1
                    ):
                        [row.values[column]] = codes[row.values[column]]


def unify_codes(tables: Tables, reading: Reading) -> None:
    """Give codes such as 007 and 7 one spelling, since spreadsheets drop leading zeros.

    They stay two codes if the table that defines them has both. If no table defines them, they stay
    two codes if any one column has both.
    """
    cells = defaultdict(list)
    for table, rows in tables.items():
        for column in (column.name for column in table.columns if column.kind == "name"):
            keys = {name: code_key(name) for name in {row.values.get(column, "") for row in rows}}
            for row in rows if any(keys.values()) else ():
                if (key := keys[row.values.get(column, "")]) is not None:
                    cells[NAMES_OF.get(column, column), key].append((table.name, column, row))
    for (kind, _), uses in cells.items():
        spellings = defaultdict(set)
        for table_name, column, row in uses:
            spellings[table_name, column].add(row.values[column])
        distinct = set().union(*spellings.values())
        defining = [
            names
            for (name, column), names in spellings.items()
            if name == f"{kind}s" and column == kind
        ]
        if len(distinct) > 1 and all(len(names) == 1 for names in defining or spellings.values()):
            name = max(sorted(distinct), key=lambda text: (text.isdecimal(), len(text)))
            reading.warn(f"{' and '.join(sorted(distinct))} are taken for the one {kind} {name}")
            for _, column, row in uses:
                row.values[column] = name


def drop_unrelated_columns(tables: Tables, reading: Reading) -> None:
    """Drop a column `family` of machines, or `lot` of operations, if none of its values is valid.

    Exports use those headings for other things, such as a kind of machine or a batch code.
    """
    families = {row.values.get("family") for row in tables.get(schema.ITEMS, ())}
    families |= {
        row.values["item"] for t in (schema.ITEMS, schema.ROUTINGS) for row in tables.get(t, ())
    }
    is_split = any(row.values.get("max lot") for row in tables.get(schema.ITEMS, ()))
    numbers = {str(number) for number in range(1, (MAX_LOTS if is_split else _FEW_LOTS) + 1)}
    for table, column, valid, wanted in (
        (schema.MACHINES, "family", families, "a family of items"),
        (schema.PINNED, "lot", numbers, "a lot's number in a plan"),
        (schema.ACTUALS, "lot", numbers, "a lot's number in a plan"),
    ):
        rows = [row for row in tables.get(table, ()) if column in row.values]
        if rows and valid.isdisjoint(row.values[column] for row in rows):
            reading.warn(
                f"{rows[0].at(column)}: this column is not used, since no value in it is {wanted}"
            )
            for row in rows:
                del row.values[column]


def refuse_respellings(tables: Tables, reading: Reading) -> None:
    """Report names in the routings and shifts that differ from another only in case or spacing.

    The routings define names, so a typing slip there would silently make a new item, step or
    machine. Two such items or machines are accepted if their own table lists both. An item that no
    other table names gets a warning.
    """

    def named(table: Table, column: str) -> list[str]:
        return [row.values[column] for row in tables[table] if column in row.values]

    stated = {
        "item": set(named(schema.ITEMS, "item")),
        "machine": set(named(schema.MACHINES, "machine")),
    }
    used = {
        *named(schema.ORDERS, "item"),
        *named(schema.BILL, "component"),
        *named(schema.BILL, "parent"),
    }
    unknown_elsewhere = []
    seen: dict[object, str] = {(kind, None, loosely(n)): n for kind in stated for n in stated[kind]}
    for row in tables.get(schema.ROUTINGS, ()):
        item = row.values["item"]
        for kind, scope in (
            ("item", None),
            ("machine", None),
            ("step", (item, row.values.get("sequence"))),
        ):
            name = row.values.get(kind)
            if name is None or name in stated.get(kind, ()):
                continue
            if (first_spelling := seen.setdefault((kind, scope, loosely(name)), name)) != name:
                remedy = (
                    "number both in a sequence column"
                    if kind == "step"
                    else f"list both in the {kind}s table"
                )
                reading.fail(
                    row.at(kind),
                    complaint(
                        repr(name), f"is almost {first_spelling!r}; spell them alike, or {remedy}"
                    ),
                )
        if stated["item"] and item not in stated["item"] and item not in used:
            unknown_elsewhere.append(row)
    if unknown_elsewhere:
        names = listed(repr(row.values["item"]) for row in unknown_elsewhere)
        reading.warn(
            f"{unknown_elsewhere[0].at('item')}: no other table names {names}; is it misspelt?"
        )
    in_use = {row.values.get("calendar") for row in tables.get(schema.MACHINES, ())} - {None}
    spelt = {loosely(str(name)): name for name in in_use}
    for row in tables.get(schema.SHIFTS, ()):
        if (name := row.values.get("calendar", "")) not in in_use and loosely(name) in spelt:
            reading.fail(
                row.at("calendar"),
                complaint(repr(name), f"is almost {spelt[loosely(name)]!r}; spell them alike"),
            )
