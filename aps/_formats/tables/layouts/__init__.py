"""Rewrites the rows of other systems' layouts into the standard layout, which aps itself writes.

Each pass removes one way in which exports differ, so that the assembly needs to know only one
layout. A pass changes the tables in place, and each row keeps the cell that it came from, for
errors. The order matters, because a pass relies on the names that earlier passes have settled:

1. Identity (`codes.py`, `bill.py`). Repeated records are merged, an indented bill gets its parents,
   and routing numbers, labels and codes that lost their zeros become the item's or machine's one
   name. Before that, capacities and sizes are put into one unit (`sizes.py`).
2. Bills and routings (`bill.py`, `routings.py`). Quantities and times become those for one unit,
   outside steps lose their machines (`lead_times.py`), steps get distinct names, which replace
   their numbers in other tables, and a cell that lists machines becomes several rows
   (`plant.py`).
3. Checks of names (`codes.py`). Columns that mean something else are dropped, and names that differ
   only in case or spacing are refused.
4. The plant (`plant.py`). Work centres become machines, batch machines get the hours of a load
   (`loads.py`), each resource gets one row with its skills (`resources.py`), and shifts and
   holidays get calendars.
5. Supply (`parts.py`, `materials.py`). Parts without a routing are resolved, lead times in days
   become hours on a calendar (`lead_times.py`), and stock and scrap are put into the items table.
6. Orders (`orders.py`). Each line of an order becomes an order.
"""

from collections import defaultdict

from aps._formats.tables.layouts import (
    bill,
    codes,
    lead_times,
    loads,
    materials,
    orders,
    parts,
    plant,
    resources,
    routings,
    sizes,
)
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Tables


def in_standard_layout(read: Tables, reading: Reading, *, is_line_mapped: bool) -> Tables:
    """Return the tables in the standard layout.

    With `is_line_mapped`, every order is named by its line, even if no order has several lines.
    """
    tables: Tables = defaultdict(list, read)
    sizes_unit = sizes.convert_to_one_unit(tables, reading)
    codes.merge_rows(tables)
    bill.link_levels(tables, reading)
    codes.join_by_keys(tables, reading)
    codes.replace_labels(tables)
    codes.unify_codes(tables, reading)
    bill.convert_to_per_unit(tables)
    loads.stand_in_for_hours(tables)
    lead_times.find_outside_steps(tables, reading)
    routings.convert_to_per_unit(tables, reading)
    routings.name_steps(tables, reading)
    routings.resolve_step_numbers(tables)
    plant.split_machine_lists(tables, reading)
    codes.drop_unrelated_columns(tables, reading)
    codes.refuse_respellings(tables, reading)
    plant.expand_work_centres(tables, reading)
    loads.settle_hours(tables, reading)
    sizes.warn_of_missing(tables, sizes_unit, reading)
    resources.gather_resources(tables, reading)
    resources.list_demands(tables, reading)
    plant.share_calendars(tables, reading)
    parts.resolve_unrouted_parts(tables, reading)
    lead_times.convert_to_hours(tables, reading)
    lead_times.convert_remaining(tables, reading)
    materials.normalise_materials(tables, reading)
    orders.split_lines(tables, reading, is_line_mapped=is_line_mapped)
    return tables
