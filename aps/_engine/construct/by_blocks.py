"""Gives a `Placer` the operations block by block, where limits, tanks or loads tie them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from aps._engine.arrays import NO_MODE
from aps._engine.construct.holding_back import turns_of
from aps._engine.construct.placing import Placer
from aps._engine.instance.blocks import blocks_of, in_started_lots, in_turn, loads_in, tied_blocks
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._model.frozen import EMPTY

_FEW_OPERATIONS = 50
"""A larger block is not placed with all its components first, because each component that is held
back takes back all the work that was placed after it."""

Kind = tuple[tuple[str, str | None, int], ...]
"""Blocks of one kind have the same items and steps, with as many modes, in the same order."""


class Pattern(NamedTuple):
    """How a block has fitted, as a guide for other blocks of its kind. Both fields have an entry
    for each operation of the block."""

    modes: list[int]
    """This is the position of its mode among its modes."""
    ranks: list[int]
    """The operations are placed in the order of these numbers."""


def kind_of(instance: Instance, block: list[int]) -> Kind:
    return tuple(
        (spec.item, spec.step, len(spec.modes)) for spec in map(instance.specs.__getitem__, block)
    )


def learn_pattern(instance: Instance, block: list[int], places: Places) -> None:
    """Let the way in which a block fits at these places guide the blocks of its kind."""
    modes = [places[op][0] - instance.modes(op).start for op in block]
    instance.patterns[kind_of(instance, block)] = Pattern(modes, [places[op][1] for op in block])


def blocks_in_turn(
    instance: Instance, sequence: Iterable[int], places: Places
) -> Iterator[tuple[list[int], list[list[int]]]]:
    """Yield the blocks of a sequence's operations, each with the loads that `places` has in it. A
    block comes with its first operation, and brings forward the work that it waits for."""
    position = {op: at for at, op in enumerate(dict.fromkeys(sequence))}
    loads = {load[0]: load for load in loads_in(instance, places)}
    for block in in_turn(instance, blocks_of(instance, loads.values()), position):
        ops = sorted(block, key=lambda op: position.get(op, len(position)))
        yield ops, [loads[op] for op in ops if op in loads]


def unplaced_blocks(
    placer: Placer, sequence: Iterable[int], has_time: Callable[[], bool]
) -> Iterator[list[int]]:
    """Place the blocks, and yield each that does not fit. Once a block without pins has not
    fitted, the others of its kind are not tried. A caller that goes on gets a schedule without
    those blocks.

    A load of the warm start is split up if its lots cannot keep their limits together.
    """
    instance, failed = placer.instance, set[Kind]()
    filling = {op for o in instance.occupancies if o.until is None for op in o.members}
    sequence = _started_lots_first(instance, [*sequence], filling)
    without_loads = cache(lambda: {op: block for block in blocks_of(instance) for op in block})
    for ops, loads in blocks_in_turn(instance, sequence, placer.warm_start):
        if loads and has_time() and placer.place_block(turns_of(instance, ops, loads)):
            continue
        for part in _parts_of(instance, ops, without_loads()) if loads else [ops]:
            if not has_time():
                yield part
            elif len(part) == 1 and part[0] not in filling:
                if not placer.place(part[0]):
                    yield part
            elif (kind := kind_of(instance, block := sorted(part))) in failed:
                continue
            elif not _place(placer, part, instance.patterns.get(kind)):
                if instance.pins.keys().isdisjoint(block):
                    failed.add(kind)
                yield block


def _started_lots_first(instance: Instance, sequence: list[int], filling: set[int]) -> list[int]:
    """Return the sequence with the work that follows started lots ahead of it, because no other lot
    can have their tanks until that work is placed. The blocks that are `filling` a further tank
    come last among it."""
    waiting, begun = instance.commitments.start_by, set(in_started_lots(instance))
    first = [op for op in sequence if op in waiting]
    first.sort(key=instance.listed.latest_start.__getitem__)
    first += filter(begun.__contains__, sequence)
    blocks = tied_blocks(instance) if first and filling else {}
    last = {blocks[op][0] for op in filling if op in blocks}
    return sorted(first, key=lambda op: op in blocks and blocks[op][0] in last) + sequence


def _parts_of(
    instance: Instance, ops: list[int], blocks: Mapping[int, list[int]]
) -> Iterator[list[int]]:
    """Yield the `blocks` that loads have tied into one, each with its operations in this order."""
    parts: dict[int, list[int]] = {}
    for op in ops:
        parts.setdefault(blocks[op][0], []).append(op)
    return in_turn(instance, [*parts.values()], ops)


def _place(placer: Placer, ops: list[int], pattern: Pattern | None) -> bool:
    """Place a block in the first way that fits: by the pattern of its kind, in the given order, or
    with each operation just before the first that needs it. A warm start's order goes first."""
    instance, ways = placer.instance, list[tuple[list[list[int]], Mapping[int, int]]]()
    if pattern:
        block = sorted(ops)
        modes = {op: instance.modes(op)[at] for op, at in zip(block, pattern.modes, strict=True)}
        ranked = [op for _, op in sorted(zip(pattern.ranks, block, strict=True))]
        ways.append((turns_of(instance, ranked, []), modes))
    is_warm = all(placer.warm_start.get(op, (NO_MODE,))[0] != NO_MODE for op in ops)
    given = turns_of(instance, ops, [])
    if is_warm or len(ops) <= _FEW_OPERATIONS:
        ways.insert(0 if is_warm else len(ways), (given, EMPTY))
    if any(placer.place_block(*way) for way in ways):
        return True
    inputs = {pred for op in ops for pred in instance.preds(op)}
    when_needed = turns_of(instance, sorted(ops, key=inputs.__contains__), [])
    return (when_needed, EMPTY) not in ways and placer.place_block(when_needed)
