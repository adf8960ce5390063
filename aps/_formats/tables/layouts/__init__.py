"""Brings rows of other people's layouts into this library's own. Each keeps its place."""

from collections import defaultdict

from aps._formats.tables.layouts import bill, codes, materials, orders, parts, plant, routings
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Tables


def in_own_layout(read: Tables, reading: Reading, *, numbers_lines: bool) -> Tables:
    tables: Tables = defaultdict(list, read)
    codes.merge_rows(tables)
    bill.link_levels(tables, reading)
    codes.join_by_keys(tables, reading)
    codes.replace_labels(tables)
    codes.unify_codes(tables, reading)
    bill.per_parent_unit(tables)
    routings.per_unit(tables, reading)
    routings.name_steps(tables, reading)
    plant.split_machine_lists(tables, reading)
    codes.drop_namesakes(tables, reading)
    codes.refuse_respellings(tables, reading)
    plant.list_machines(tables, reading)
    plant.share_calendars(tables, reading)
    parts.settle_parts(tables, reading)
    materials.settle_materials(tables, reading)
    orders.split_lines(tables, reading, is_wanted=numbers_lines)
    return tables
