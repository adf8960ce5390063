"""Puts the orders into the standard layout, which has one line for each and ranks them upwards."""

from collections import Counter, defaultdict

from aps._formats.tables import schema
from aps._formats.tables.priorities import prevailing_scale
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.rows import Row, Tables
from aps._formats.tables.schema import plain
from aps._formats.tables.schema.orders import HIGHEST_FIRST, LOWEST_FIRST, PRIORITY_HEADINGS
from aps._model.numbers import exact, tidy

# These are the sets of columns that may tell an order's lines apart, in order of preference.
_LINE_KEYS = (("line",), ("item",), ("item", "due"))


def rank_priorities(source: Source, orders: list[Row], reading: Reading) -> None:
    """Make the highest priority the most urgent, in those of the `orders` that `source` gave.

    Exports rank both ways, so numbers get a warning unless their heading or a setting gives the
    direction. Words, and the numbers of a mapping's `values`, need no direction. Where the lowest
    number comes first, an order without a number comes last.
    """
    match, choice = source.header.columns.get("priority"), source.section.choices.get("priority")
    rows = [row for row in orders if row.header is source.header]
    ranked = [row for row in rows if "priority" in row.values]
    if match is None or not ranked or (choice and choice.values):
        return
    where = source.at(match.position, match.heading)
    direction = PRIORITY_HEADINGS.get(plain(match.heading), reading.priority_order)
    are_numbers = prevailing_scale(source.sample(match.position).texts) != "words"
    effect = "A priority decides only who draws stock; urgency at the machines is 'tardy per day'"
    if are_numbers and direction == LOWEST_FIRST:
        numbers = (row.values.get("priority", 0) for row in rows)
        last = exact(max(numbers)) + 1
        reading.priorities_turned_from = tidy(last)
        for row in ranked:
            row.values["priority"] = tidy(last - exact(row.values["priority"]))
    elif not are_numbers:
        reading.notes.append(f"{where}: its words are read as priorities. {effect}")
    elif direction is None and len({row.values.get("priority", 0) for row in rows}) > 1:
        reading.warn(
            f"{where}: the highest number is taken for the most urgent, but 1 often is; head it "
            f"'priority ({HIGHEST_FIRST})' or 'priority ({LOWEST_FIRST})', or set \"priority "
            f'order" to one of the two. {effect}'
        )


def split_lines(tables: Tables, reading: Reading, *, is_line_mapped: bool) -> None:
    """Rename every order after its line, as in "A/1", if any order has several lines.

    Each line is planned, and charged, as an order of its own. With `is_line_mapped`, the orders are
    renamed in any case. A name comes from the line's values and not from its position, so the line
    has the same name in tomorrow's export.
    """
    rows = tables[schema.ORDERS]
    counts = Counter(row.values["order"] for row in rows)
    if len(counts) == len(rows) and not is_line_mapped:
        return
    line_key = next((columns for columns in _LINE_KEYS if _tell_lines_apart(rows, columns)), None)
    if line_key is None:  # A row is repeated, and validation will report it.
        line_key = ("line",) if rows[0].header.has("line") else _LINE_KEYS[-1]
    lines: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        lines[row.values["order"]].append(row)
        suffixes = (
            row.values[c] for c in line_key if c in row.values and not _repeats_order_name(row, c)
        )
        row.values["order"] = "/".join(map(str, [row.values["order"], *suffixes]))
    _rename_references(tables, lines)
    if not is_line_mapped:
        name = next(name for name, count in counts.items() if count > 1)
        reading.warn(
            f"{lines[name][1].at('order')}: {name!r} has several lines, so each line is an order "
            f"of its own, named as in {lines[name][1].values['order']!r}"
        )


def _repeats_order_name(row: Row, column: str) -> bool:
    """Return whether `column` is the item and the order is already named after that item."""
    return column == "item" and row.values["item"] == row.values["order"]


def _tell_lines_apart(rows: list[Row], columns: tuple[str, ...]) -> bool:
    """Return whether every row has the first of `columns`, and they tell all the lines apart."""
    keys = {tuple(row.values.get(c) for c in ("order", *columns)) for row in rows}
    return len(keys) == len(rows) and all(columns[0] in row.values for row in rows)


def _rename_references(tables: Tables, lines: dict[str, list[Row]]) -> None:
    """Rename the order in each override, pin and actual to the line that needs the row's item.

    The name is left alone unless exactly one of the order's lines needs that item.
    """
    parents = defaultdict(set)
    for link in tables[schema.BILL]:
        parents[link.values["component"]].add(link.values["parent"])
    for table in (schema.ORDER_HOURS, schema.PINNED, schema.ACTUALS):
        for row in (row for row in tables[table] if row.values["order"] in lines):
            products, pending = set(), [row.values["item"]]
            while pending:
                products.add(item := pending.pop())
                pending += parents[item] - products
            meant = [line for line in lines[row.values["order"]] if line.values["item"] in products]
            if len(meant) == 1:
                row.values["order"] = meant[0].values["order"]
