"""Orders of several lines: each line is planned, and charged, as an order of its own."""

from collections import Counter, defaultdict

from aps._formats.tables import schema
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Row, Tables

_APART = (("line",), ("item",), ("item", "due"))  # what may tell an order's lines apart


def split_lines(tables: Tables, reading: Reading, *, is_wanted: bool) -> None:
    """A line's name does not depend on the other rows' order, so tomorrow's export has it too."""
    rows = tables[schema.ORDERS]
    counts = Counter(row.values["order"] for row in rows)
    if len(counts) == len(rows) and not is_wanted:
        return
    apart = next((columns for columns in _APART if _are_apart(rows, columns)), None)
    if apart is None:  # a row is repeated, which validation reports
        apart = ("line",) if rows[0].header.has("line") else _APART[-1]
    lines: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        lines[row.values["order"]].append(row)
        own = (row.values[c] for c in apart if c in row.values and not _is_the_order(row, c))
        row.values["order"] = "/".join(map(str, [row.values["order"], *own]))
    _follow(tables, lines)
    if not is_wanted:
        name = next(name for name, count in counts.items() if count > 1)
        reading.warn(
            f"{lines[name][1].at('order')}: {name!r} has several lines, so each line is an order "
            f"of its own, named as in {lines[name][1].values['order']!r}"
        )


def _is_the_order(row: Row, column: str) -> bool:
    return column == "item" and row.values["item"] == row.values["order"]


def _are_apart(rows: list[Row], columns: tuple[str, ...]) -> bool:
    keys = {tuple(row.values.get(c) for c in ("order", *columns)) for row in rows}
    return len(keys) == len(rows) and all(columns[0] in row.values for row in rows)


def _follow(tables: Tables, lines: dict[str, list[Row]]) -> None:
    """Where another table names the whole order, its item says which line is meant."""
    parents = defaultdict(set)
    for link in tables[schema.BILL]:
        parents[link.values["component"]].add(link.values["parent"])
    for table in (schema.ORDER_HOURS, schema.PINNED, schema.ACTUALS):
        for row in (row for row in tables[table] if row.values["order"] in lines):
            products, unseen = set(), [row.values["item"]]
            while unseen:
                products.add(item := unseen.pop())
                unseen += parents[item] - products
            meant = [own for own in lines[row.values["order"]] if own.values["item"] in products]
            if len(meant) == 1:
                row.values["order"] = meant[0].values["order"]
