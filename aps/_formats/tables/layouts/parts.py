"""Parts that have no routing: bought, on hand, or in the item master alone."""

import difflib

from aps._formats.tables import schema
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Row, Tables
from aps._model.text import counted, listed

_MOST_LISTED, _MOST_COMPARED = 30, 200


def settle_parts(tables: Tables, reading: Reading) -> None:
    items, links = tables[schema.ITEMS], tables[schema.BILL]
    made = {row.values["item"] for row in tables[schema.ROUTINGS]}
    _drop_lead_times_of(made, items, reading)
    supplied = made | {row.values["item"] for row in items if "lead time" in row.values}
    stated = {row.values["item"]: row for row in items}
    parents = {row.values["parent"]: row for row in links}
    needed = {row.values["component"]: (row, "component") for row in reversed(links)}
    needed = dict(reversed(needed.items()))
    for row in tables[schema.ORDERS]:
        if (name := row.values["item"]) in stated or name in parents:  # or else it is unknown
            needed.setdefault(name, (row, "item"))
    unneeded = made - needed.keys() - {row.values["item"] for row in tables[schema.ORDERS]}
    needed |= {n: (row, "parent") for n, row in parents.items() if n in stated and n not in needed}
    lacking = {name: place for name, place in needed.items() if name not in supplied}
    if idle := [name for name in stated if name not in supplied and name not in needed]:
        reading.notes.append(
            f"{stated[idle[0]].sheet.title}: no order or bill needs {listed(map(repr, idle))}"
        )
    if lacking:
        _report(lacking, unneeded, reading)
    ordered = {row.values["item"] for row in tables[schema.ORDERS]}
    on_hand = lacking.keys() - parents.keys() - ordered
    gone = on_hand.union(idle)
    tables[schema.BILL] = [row for row in links if row.values["component"] not in on_hand]
    tables[schema.ITEMS] = [row for row in items if row.values["item"] not in gone]
    for name, (row, _) in lacking.items():
        if name in stated:
            stated[name].values["lead time"] = 0
        elif name not in on_hand:  # put together, or passed on, in no time
            tables[schema.ITEMS].append(row._replace(values={"item": name, "lead time": 0}))


def _drop_lead_times_of(made: set[str], items: list[Row], reading: Reading) -> None:
    """An ERP's item master has a lead time for everything."""
    both = [row for row in items if row.values["item"] in made and "lead time" in row.values]
    timed = [row for row in both if row.values.pop("lead time")]
    if timed:
        names = listed(repr(row.values["item"]) for row in timed)
        reading.warn(f"{timed[0].at('lead time')}: is not used for what has a routing: {names}")


def _report(lacking: dict[str, tuple[Row, str]], unneeded: set[str], reading: Reading) -> None:
    """One that is almost a made item, which nothing uses, is probably that item."""
    spelt = {name.casefold(): name for name in sorted(unneeded)[:_MOST_COMPARED]}
    near = {
        name: spelt[found[0]]
        for name in list(lacking)[:_MOST_COMPARED]
        if (found := difflib.get_close_matches(name[:100].casefold(), spelt, n=1, cutoff=0.8))
    }
    hinted = [f"{name!r} (is it {other!r}?)" for name, other in near.items()]
    names = listed([*hinted, *(repr(name) for name in lacking if name not in near)], _MOST_LISTED)
    row, column = next(iter(lacking.values()))
    count = counted(len(lacking), "part")
    if not reading.parts_are_on_hand:
        reading.fail(
            row.at(column),
            f"no routing or lead time is given for {count}: {names}; give each one, or set "
            '"parts with no routing" to on hand',
        )
    elif near:
        reading.warn(f"{row.at(column)}: taken as on hand: {names}")
    else:
        reading.notes.append(f"{count} taken as on hand: {names}")
