"""Puts stock, receipts, scrap and lot sizes, as exports give them, into the standard layout."""

from aps._formats.tables import schema
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Row, Tables
from aps._model.numbers import exact, tidy
from aps._model.text import listed


def normalise_materials(tables: Tables, reading: Reading) -> None:
    """Move the stock table into the items, and tidy their scrap, lot sizes and negative stock."""
    _drop_unplanned_items(tables, reading)
    _add_stock(tables, reading)
    items = tables[schema.ITEMS]
    _scrap_as_shares([row for row in items if row.values.get("scrap")], reading)
    for row in items:
        for column in ("lot multiple", "max lot", *(() if reading.states_format else ["min lot"])):
            if row.values.get(column) == 0:  # An ERP system writes 0 for "none".
                del row.values[column]
    if negative := [row for row in items if row.values.get("stock", 0) < 0]:
        names = listed(repr(row.values["item"]) for row in negative)
        reading.warn(f"{negative[0].at('stock')}: a negative stock is read as none, for {names}")
        for row in negative:
            del row.values["stock"]


def _drop_unplanned_items(tables: Tables, reading: Reading) -> None:
    """Leave out the stock and receipts of items that are in neither the items nor the routings."""
    known = {row.values["item"] for t in (schema.ITEMS, schema.ROUTINGS) for row in tables[t]}
    for table in (schema.STOCK, schema.RECEIPTS):
        if unplanned := [row for row in tables[table] if row.values["item"] not in known]:
            names = listed(repr(row.values["item"]) for row in unplanned)
            reading.warn(
                f"{unplanned[0].at('item')}: left out, as nothing that is planned: {names}"
            )
            tables[table] = [row for row in tables[table] if row.values["item"] in known]


def _add_stock(tables: Tables, reading: Reading) -> None:
    """Add up each item's rows of the stock table, and store the sum in its row of the items."""
    items = {row.values["item"]: row for row in tables[schema.ITEMS]}
    stated = {name for name, row in items.items() if row.values.get("stock")}
    for row in tables.pop(schema.STOCK, []):
        if (name := row.values["item"]) in stated:
            reading.fail(row.at("item"), f"{items[name].at('stock')} gives its stock too; keep one")
        if name not in items:
            items[name] = row._replace(values={"item": name})
            tables[schema.ITEMS].append(items[name])
        values = items[name].values
        values["stock"] = tidy(exact(values.get("stock", 0)) + exact(row.values["quantity"]))


def _scrap_as_shares(rows: list[Row], reading: Reading) -> None:
    """Divide the bare figures under a heading such as "Scrap %" by 100, if they are percentages.

    A workbook's cell that shows 5% stores 0.05, whatever its heading says. So outside CSV files,
    figures that are all below 1 are kept as shares, with a warning.
    """
    if not (scrap_column := rows and rows[0].header.columns.get("scrap")):
        return
    where, says_percent = rows[0].at("scrap"), "%" in scrap_column.heading
    bare = [
        row for row in rows if "%" not in str(row.sheet.rows[row.number][scrap_column.position])
    ]
    is_large = any(row.values["scrap"] >= 1 for row in bare)
    if says_percent and bare and not (is_large or rows[0].sheet.delimiter):
        example = f"{bare[0].values['scrap']} as {float(100 * exact(bare[0].values['scrap'])):g}%"
        reading.warn(
            f"{where}: its figures are read as shares, so {example}; or write 0.5% as text"
        )
    elif says_percent:
        for row in bare:
            row.values["scrap"] = tidy(exact(row.values["scrap"]) / 100)
