"""Writes small folders of tables, and reads them with their warnings."""

import warnings

import aps

SETTINGS = "setting,value\nmakespan per hour,1\n"
DATED = SETTINGS + "tardy per day,100\nstart,2027-03-01 00:00\n"
PLAIN = {
    "orders": "order,item,quantity\nA,shaft,10\n",
    "routings": "item,machine,hours per unit\nshaft,lathe,0.5\n",
    "settings": SETTINGS,
}


def write(folder, tables):
    """Write each table's text as a CSV file, and return the folder. A table of None is left out."""
    folder.mkdir(exist_ok=True)
    for name, text in tables.items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def heard(source, **options):
    """Read a problem, and return it with all its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = aps.read(source, **options)
    return problem, "\n".join(str(warning.message) for warning in caught)


def routing(problem, name):
    """Return each step's name and hours by machine, or just the hours of an item without steps."""
    item = next(item for item in problem.items if item.name == name)
    return [(step.name, dict(step.hours)) for step in item.steps] or dict(item.hours)


def bill(problem):
    return {item.name: dict(item.components) for item in problem.items if item.components}
