"""Settles which columns are the capacities of batch machines and the sizes of items.

A "Capacity" may also be hours a day, a "Size" a thread, and a "Weight" only for shipping.
"""

import re

from aps._formats.tables import measures, schema
from aps._formats.tables.recognition.ambiguous import CAPACITY, SIZE, read_as, unread
from aps._formats.tables.recognition.columns import ignored
from aps._formats.tables.recognition.headers import SYNONYM, VAGUE, HeadingMatch
from aps._formats.tables.recognition.samples import comparable
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.words import words_of
from aps._formats.tables.schema import plain
from aps._formats.tables.sheet import says_none

_OVEN = re.compile(r"(?i)(?<![a-z])(oven|furnace|kiln|autoclave|retort|dryer|sterili[sz]er)")
_BULK_WORDS = {"weight", "wt", "mass", "gewicht", "volume", "vol", "area", "footprint", "size"}
# With one of these words, a weight or a size is not that of one unit.
_NOT_OF_A_UNIT = {"lot", "batch", "max", "maximum", "minimum", "total", "stock", "order", "scrap"}
_NOT_OF_A_UNIT |= {"pallet", "box", "carton", "pack", "tare", "cost", "price"}


def settle_batches(sources: list[Source]) -> None:
    """Read the capacities and the sizes where the tables show that they are those of loads."""
    routings = [source for source in sources if source.table is schema.ROUTINGS]
    for source, match in unread(sources, CAPACITY):
        if measures.is_time_or_share(match.heading) and match.rank >= VAGUE:
            continue
        having = _machines_with(source, source.texts(match.position))
        per_load = set[str]().union(*map(_with_only_hours_per_load, routings))
        if match.rank < VAGUE or (having and having <= per_load):
            read_as(source, CAPACITY, match._replace(rank=SYNONYM))
        elif not any(map(_counts_pieces, routings)) and _is_the_field(source, match, sources):
            read_as(source, CAPACITY, match)
    if any(source.is_filled(CAPACITY.name) for source in sources):
        columns = ((source, source.header.columns.get(CAPACITY.name)) for source in sources)
        kinds = set[str]().union(*(_kinds_under(s, match) for s, match in columns if match))
        for source in (source for source in sources if source.table is schema.ITEMS):
            _settle_size(source, kinds)


def _machines_with(source: Source, cells: list[str]) -> set[str]:
    """Return the machines of the rows whose entry in `cells` is a figure other than 0."""
    pairs = zip(source.texts_of("machine"), cells, strict=True)
    return {comparable(name) for name, cell in pairs if cell.strip("0.,") and not says_none(cell)}


def _with_only_hours_per_load(routings: Source) -> set[str]:
    pairs = zip(*map(routings.texts_of, ("hours per load", "hours per unit")), strict=True)
    return _machines_with(routings, ["" if per_unit else per_load for per_load, per_unit in pairs])


def _counts_pieces(routings: Source) -> bool:
    """Return whether the times are rates, or are for a base quantity, as those of no load are."""
    match = routings.header.columns.get("hours per unit")
    return routings.header.has("base quantity") or bool(match and match.unit.counts_pieces)


def _is_the_field(machines: Source, match: HeadingMatch, sources: list[Source]) -> bool:
    """Return whether a bare "capacity" with plain numbers seems to be the field of that name.

    It does if some machines have none. If all have one, it is usually their hours or their number,
    unless they are all called ovens, or the items have the field "size" too.
    """
    sample = machines.sample(match.position)
    is_plain = all(re.fullmatch(r"[\d.,' ]+(?:[eE][-+]?\d+)?", text) for text in sample.texts)
    if plain(match.heading) != "capacity" or not is_plain:
        return False
    pairs = zip(machines.texts_of("machine"), machines.texts(match.position), strict=True)
    cells = {name: cell for name, cell in pairs if name}
    having = _machines_with(machines, machines.texts(match.position))
    return not sample.are_all(0, 1) and (
        any(not cell or says_none(cell) for cell in cells.values())
        or all(map(_OVEN.search, having))
        or any((match.heading, m.heading) == ("capacity", "size") for _, m in unread(sources, SIZE))
    )


def _kinds_under(source: Source, match: HeadingMatch) -> set[str]:
    """Return what a column's heading and cells say that it measures, such as a weight."""
    texts = (match.heading, *source.sample(match.position).texts[:60])
    return {measure.kind for measure in map(measures.measure_of_heading, texts) if measure}


def _settle_size(items: Source, kinds: set[str]) -> None:
    """Read the items' size, or else their one weight or volume if the capacities are of that kind.

    Its wrong cells are then errors. Any other column of weights or volumes gets a warning, unless
    the capacities count pieces.
    """
    if items.header.has(SIZE.name):
        return
    sizes = [match for _, match in unread([items], SIZE)]
    taken = items.used() | ignored(items)
    bulks = [
        HeadingMatch(at, heading, rank=VAGUE)
        for at, heading in items.header.extra.items()
        if at not in taken and _is_bulk(heading) and items.sample(at).cells
    ]
    alike = [match for match in bulks if _kinds_under(items, match) & kinds - {measures.PIECES}]
    if len(alike) == 1 and all(match.rank >= VAGUE for match in sizes):
        sizes = alike
    if sizes:
        read_as(items, SIZE, sizes[0])
    elif kinds != {measures.PIECES}:
        advice = f"if it is what fills a machine's {CAPACITY.name!r}, it is the {SIZE.name!r}"
        items.doubts |= {
            match.position: advice for match in bulks if items.sample(match.position).fit(SIZE)
        }


def _is_bulk(heading: str) -> bool:
    """Return whether a heading such as "Net weight" or "kg/pc" says how large one unit is."""
    words, measure = words_of(heading).words, measures.measure_of_heading(heading)
    is_only_a_unit = measure is not None and words <= {measure.word, "per", "piece"}
    return bool(words & _BULK_WORDS or is_only_a_unit) and not words & _NOT_OF_A_UNIT
