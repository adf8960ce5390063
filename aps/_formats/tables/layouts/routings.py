"""Converts routing times to hours per unit, and gives each step of an item a distinct name."""

from collections import Counter, defaultdict
from itertools import groupby, pairwise

from aps._formats.tables import schema
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Row, Tables
from aps._model.numbers import as_number, exact, is_number, tidy
from aps._model.text import listed


def convert_to_per_unit(tables: Tables, reading: Reading) -> None:
    """Divide each time by its base quantity.

    A 0 in a matrix means that the machine cannot make the item, so its row is dropped.
    """
    kept, zeros = list[Row](), list[Row]()
    for row in tables[schema.ROUTINGS]:
        values = row.values
        if (base := values.get("base quantity")) and "hours per unit" in values:
            values["hours per unit"] = tidy(exact(values["hours per unit"]) / exact(base))
        (zeros if row.header.is_of_matrix and not values["hours per unit"] else kept).append(row)
    tables[schema.ROUTINGS] = kept
    if zeros:
        where = zeros[0].at("hours per unit")
        reading.warn(f"{where}: a 0 in this matrix is read as not made on that machine")


def name_steps(tables: Tables, reading: Reading) -> None:
    """Name the steps so that two rows of an item share a name only if they are alternatives.

    Rows that name no step are alternatives, unless the settings say that an item's machines are its
    steps.
    """
    routings = defaultdict(list)
    for row in tables[schema.ROUTINGS]:
        routings[row.values["item"]].append(row)
    unnamed, revisited = [], []
    for rows in (rows for rows in routings.values() if len(rows) > 1):
        for row in (row for row in rows if "step" in row.values and row.header.has("after")):
            row.values["stated step"] = row.values["step"]  # `after` refers to this name.
        if all("step" in row.values and "sequence" in row.values for row in rows):
            revisited += _distinguish_by_sequence(rows)
        elif all("step" in row.values for row in rows):
            revisited += _distinguish_by_position(rows)
        elif any("step" in row.values or "sequence" in row.values for row in rows):
            continue
        elif reading.machines_are == "steps":
            for number, row in enumerate(rows, 1):
                row.values["step"] = str(10 * number)
        elif not (rows[0].header.has("step") or rows[0].header.is_of_matrix):
            unnamed.append(rows[0])
    if unnamed and not reading.machines_are:
        items = listed((repr(row.values["item"]) for row in unnamed), 3)
        reading.warn(
            f"{unnamed[0].sheet.title}: the rows of {items} name no steps, so they are read as "
            "alternatives, of which one machine does all the work; if they are steps, add a column "
            "'sequence' or set \"machines of an item\" to steps, and if not, set it to alternatives"
        )
    if revisited:
        more = f" (and {len(revisited) - 1:,} more)" if len(revisited) > 1 else ""
        reading.warn(revisited[0] + more)


def step_name(row: Row) -> str | None:
    """Return the name of the row's step. A step without a name is called by its sequence number."""
    step = row.values.get("step", row.values.get("sequence"))
    return None if step is None else str(step)


def resolve_step_numbers(tables: Tables) -> None:
    """Put the step's name in each override, pin and actual that gives its sequence number.

    A text that is the name of one step and the number of another means the name.
    """
    referring = [*tables[schema.ORDER_HOURS], *tables[schema.PINNED], *tables[schema.ACTUALS]]
    names, numbered = set[tuple[str, str]](), dict[tuple[str, object], str]()
    for row in tables[schema.ROUTINGS] if referring else ():
        if (name := step_name(row)) is not None:
            names.add((row.values["item"], name))
            if is_number(number := row.values.get("sequence", as_number(name))):
                numbered[row.values["item"], number] = name
    for values in (row.values for row in referring if "step" in row.values):
        item, step = values["item"], values["step"]
        if (item, step) not in names:
            values["step"] = numbered.get((item, as_number(step)), step)


def _distinguish_by_sequence(rows: list[Row]) -> list[str]:
    """Append its sequence number to each step of one item that shares its name with another.

    Return at most one warning.
    """
    steps = sorted({(row.values["sequence"], row.values["step"]) for row in rows})
    if len(steps) > 1 and steps[0][0] == steps[-1][0]:  # One number for all is an ERP's default.
        for row in rows:
            del row.values["sequence"]
        return _distinguish_by_position(rows)
    counts = Counter(name for _, name in steps)
    if len(counts) == len(steps):
        return []
    for row in (row for row in rows if counts[row.values["step"]] > 1):
        row.values["step"] += f" {row.values['sequence']}"
    return [
        f"{rows[0].at('step')}: {first!r} has two numbers in a row, and is read as two steps; give "
        "alternative machines the same number"
        for (_, first), (_, second) in pairwise(steps)
        if first == second
    ][:1]


def _distinguish_by_position(rows: list[Row]) -> list[str]:
    """Tell apart the steps of one item whose name comes again after other steps.

    The later rows are a new step if they repeat one of the name's machines with the same operator.
    Otherwise they are more alternatives for the first step. Return at most one warning about that
    guess.
    """
    machines: dict[str, set[object]] = defaultdict(set)
    visits: Counter[str] = Counter()
    doubts = []
    for name, block in [
        (name, list(block)) for name, block in groupby(rows, lambda r: r.values["step"])
    ]:
        block_machines = {
            (r.values.get("machine"), r.values.get("eligible operator")) for r in block
        }
        if name in machines and not is_number(as_number(name)):
            if block_machines & machines[name]:
                visits[name] += 1
                for row in block:
                    row.values["step"] = f"{name} {visits[name] + 1}"
            else:
                doubts.append(
                    f"{block[0].at('step')}: {name!r} comes again after other steps, and is read "
                    "as another machine for the first; if it is a step of its own, number the "
                    "steps in a column 'sequence'"
                )
        machines[name] |= block_machines
    return doubts[:1]
