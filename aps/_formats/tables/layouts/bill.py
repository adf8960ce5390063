"""Turns indented bills of materials into parent and component pairs, for one unit of the parent."""

from collections import defaultdict

from aps._formats.tables import schema
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Row, Tables
from aps._model.numbers import exact, tidy


def link_levels(tables: Tables, reading: Reading) -> None:
    """Give each row of an indented bill its parent: the nearest row above it that is less deep.

    A component that is listed several times under one parent ends up on one row.
    """
    rows = tables[schema.BILL]
    indented = [row for row in rows if row.header.has("level")]
    flat = [row for row in rows if not row.header.has("level")]
    levels = [row.values.get("level", "") for row in indented]
    is_outline = any("." in level.strip(".") and not level.startswith("0.") for level in levels)
    path: list[tuple[int, Row]] = []
    tops = []
    under: dict[int | None, list[Row]] = defaultdict(list)  # The key is the parent's row number.
    for row in indented:
        depth = _depth(row.values.get("level", "0"), is_outline)
        while path and path[-1][0] >= depth:
            path.pop()
        above = path[-1][1] if path else None
        path.append((depth, row))
        if above and ("parent" not in row.values or "parent" in row.header.constants):
            row.values["parent"] = above.values["component"]
        if "parent" not in row.values:
            tops.append((depth, row))
        elif "quantity" not in row.values:
            reading.fail(row.at("quantity"), "is empty")
        else:
            is_under_parent = above and above.values["component"] == row.values["parent"]
            under[above.number if above and is_under_parent else None].append(row)
    tables[schema.BILL] = (
        _summed_lines(flat) + under.pop(None, []) + _without_repeated_subassemblies(under, reading)
    )
    ordered = {row.values["item"] for row in tables[schema.ORDERS]}
    top_depth, top_row = tops[0] if tops else (0, None)
    if top_row and top_depth and ordered.isdisjoint(row.values["component"] for _, row in tops):
        reading.warn(
            f"{top_row.at('level')}: no row is above this level, so its items go into nothing; "
            'add their product at level 0, or in a mapping parent = { value = "PRODUCT" }'
        )


def _depth(level: str, is_outline: bool) -> int:
    """Return the depth of a level that is written as "2", as "..2", or in an outline as "1.4.2"."""
    if is_outline:
        return 0 if level == "0" else level.strip(".").count(".") + 1
    digits = level.lstrip(".").partition(".")[0]
    if level.startswith("0."):  # A spreadsheet has turned the level .1 into the number 0.1.
        digits = level[2:]
    return int(digits[:9]) if digits.isdecimal() else level.count(".")


def _link(row: Row) -> object:
    return row.values["parent"], row.values["component"], row.values.get("step")


def _summed(rows: list[Row]) -> list[Row]:
    """Return one row for each parent, component and step, with the sum of their quantities."""
    links: dict[object, Row] = {}
    for row in rows:
        first = links.setdefault(_link(row), row)
        if first is not row:
            first.values["quantity"] = tidy(
                exact(first.values["quantity"]) + exact(row.values["quantity"])
            )
    return list(links.values())


def _summed_lines(rows: list[Row]) -> list[Row]:
    """Add up the repeats of a component if every row has a line number of its own in its bill.

    Otherwise a repeat may be a mistake, so the rows are returned unchanged for the assembly to
    report.
    """
    lines = {(r.values["parent"], r.values["line"]) for r in rows if "line" in r.values}
    return _summed(rows) if len(lines) == len(rows) else rows


def _without_repeated_subassemblies(
    under: dict[int | None, list[Row]], reading: Reading
) -> list[Row]:
    """Return each link once, although a subassembly's components are listed wherever it is used.

    It is an error if two of those listings give different quantities.
    """
    links: dict[object, Row] = {}
    for row in (row for rows in under.values() for row in _summed(rows)):
        first = links.setdefault(_link(row), row)
        if first.values["quantity"] != row.values["quantity"]:
            reading.fail(
                row.at("quantity"),
                f"differs from row {first.number + first.sheet.first_row}, under the same parent; "
                "export the quantities for one of the parent, not the totals",
            )
    return list(links.values())


def convert_to_per_unit(tables: Tables) -> None:
    """Divide each quantity by its base quantity, so that it is for one unit of the parent."""
    for row in tables[schema.BILL]:
        if base := row.values.get("base quantity"):
            row.values["quantity"] = tidy(exact(row.values["quantity"]) / exact(base))
