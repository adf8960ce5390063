"""Gives a `Placer` the operations block by block, where limits, tanks or loads tie them."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from aps._engine.construct.holding_back import turns_of
from aps._engine.construct.placing import Placer
from aps._engine.instance.blocks import blocks_of, in_started_lots, in_turn, loads_in
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places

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

    The lots that have started come first, because no other lot can have their tanks until their
    work is placed. Among them, those that need no further tank go ahead.
    """
    instance, sequence, failed = placer.instance, [*sequence], set[Kind]()
    filling = {op for o in instance.occupancies if o.until is None for op in o.members}
    waiting, begun = set(instance.commitments.start_by), set(in_started_lots(instance))
    first = sorted(
        filter(waiting.__contains__, sequence), key=instance.listed.latest_start.__getitem__
    )
    first += filter(begun.__contains__, sequence)
    first.sort(key=filling.__contains__)
    for ops, loads in blocks_in_turn(instance, first + sequence, placer.warm_start):
        if not has_time():
            yield ops
        elif len(ops) == 1 and ops[0] not in filling:
            if not placer.place(ops[0]):
                yield ops
        elif (kind := kind_of(instance, block := sorted(ops))) not in failed:
            fits = kind in instance.patterns and _place_like(placer, block, instance.patterns[kind])
            if not (fits or placer.place_block(turns_of(instance, ops, loads))):
                if instance.pins.keys().isdisjoint(block):
                    failed.add(kind)
                yield block


def _place_like(placer: Placer, block: list[int], pattern: Pattern) -> bool:
    instance = placer.instance
    modes = {op: instance.modes(op)[at] for op, at in zip(block, pattern.modes, strict=True)}
    ops = [op for _, op in sorted(zip(pattern.ranks, block, strict=True))]
    return placer.place_block(turns_of(instance, ops, []), modes)
