"""Indented bills of materials, and quantities that are for several of the parent."""

from collections import defaultdict

from aps._formats.tables import schema
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Row, Tables
from aps._model.numbers import exact, tidy


def link_levels(tables: Tables, reading: Reading) -> None:
    """A row's parent is the last one above it of a higher level."""
    rows = tables[schema.BILL]
    indented = [row for row in rows if row.header.has("level")]
    plain = [row for row in rows if not row.header.has("level")]
    levels = [row.values.get("level", "") for row in indented]
    is_outline = any("." in level.strip(".") and not level.startswith("0.") for level in levels)
    path: list[tuple[int, Row]] = []
    tops = []
    under: dict[int | None, list[Row]] = defaultdict(list)  # by the number of the parent's row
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
            is_its_own = above and above.values["component"] == row.values["parent"]
            under[above.number if above and is_its_own else None].append(row)
    tables[schema.BILL] = _summed_lines(plain) + under.pop(None, []) + _once(under, reading)
    ordered = {row.values["item"] for row in tables[schema.ORDERS]}
    if tops and tops[0][0] and ordered.isdisjoint(row.values["component"] for _, row in tops):
        reading.warn(
            f"{tops[0][1].at('level')}: no row is above this level, so its items go into nothing; "
            'add their product at level 0, or in a mapping parent = { value = "PRODUCT" }'
        )


def _depth(level: str, is_outline: bool) -> int:
    """Of 2, of ..2, or in an outline of 1.4.2."""
    if is_outline:
        return 0 if level == "0" else level.strip(".").count(".") + 1
    digits = level.lstrip(".").partition(".")[0]
    if level.startswith("0."):  # a spreadsheet has made a number of .1
        digits = level[2:]
    return int(digits[:9]) if digits.isdecimal() else level.count(".")


def _link(row: Row) -> object:
    return row.values["parent"], row.values["component"], row.values.get("step")


def _summed(rows: list[Row]) -> list[Row]:
    links: dict[object, Row] = {}
    for row in rows:
        first = links.setdefault(_link(row), row)
        if first is not row:
            first.values["quantity"] = tidy(
                exact(first.values["quantity"]) + exact(row.values["quantity"])
            )
    return list(links.values())


def _summed_lines(rows: list[Row]) -> list[Row]:
    """A component may stand on several numbered lines of one bill."""
    lines = {(r.values["parent"], r.values["line"]) for r in rows if "line" in r.values}
    return _summed(rows) if len(lines) == len(rows) else rows


def _once(under: dict[int | None, list[Row]], reading: Reading) -> list[Row]:
    """A subassembly's components are listed again wherever it is used."""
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


def per_parent_unit(tables: Tables) -> None:
    for row in tables[schema.BILL]:
        if base := row.values.get("base quantity"):
            row.values["quantity"] = tidy(exact(row.values["quantity"]) / exact(base))
