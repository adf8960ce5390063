"""Blocks: the sets of operations that cannot be placed one after another.

A `max_wait` or a tank can make an operation wait for a later one, and the lots of a load wait for
each other. Such a tie counts as a link in both directions. A block is a strongly connected
component of the graph of all links, so it includes any work between two tied operations, and the
blocks themselves can be placed one after another. Most operations are a block by themselves.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.interface import Rule
from aps._engine.rules.spans import span_from

T = TypeVar("T")

TIES = Rule.MAX_WAITS | Rule.OCCUPANCY


def limited_preds(instance: Instance, op: int) -> list[int]:
    """Return the predecessors whose `max_wait` binds an operation."""
    shop = instance.listed
    preds = () if shop.only_completes[op] else instance.preds(op)
    return [pred for pred in preds if shop.max_wait[pred] < shop.never]


def limited_succs(instance: Instance, op: int) -> list[int]:
    """Return the successors that an operation's `max_wait` binds."""
    shop = instance.listed
    succs = shop.succs[shop.succ_at[op] : shop.succ_at[op + 1]]
    return [s for s in succs if shop.max_wait[op] < shop.never and not shop.only_completes[s]]


def members_of(instance: Instance, occupancy: int) -> list[int]:
    shop = instance.listed
    members: list[int] = shop.members[shop.member_at[occupancy] : shop.member_at[occupancy + 1]]
    return members


def occupancies_with(instance: Instance, op: int) -> list[int]:
    """Return the occupancies of which an operation is a member."""
    shop = instance.listed
    return [*shop.occupancies[shop.occupancy_at[op] : shop.occupancy_at[op + 1]]]


def loads_in(instance: Instance, places: Places) -> list[list[int]]:
    """Return the sets of several operations that these places put into one load."""
    shop, loads = instance.listed, dict[tuple[int, int], list[int]]()
    for op, (mode, start) in places.items() if Rule.LOADS in instance.rules else ():
        if mode >= 0 and shop.mode_volume[mode]:
            loads.setdefault((shop.mode_machine[mode], start), []).append(op)
    return [ops for ops in loads.values() if len(ops) > 1]


def in_placing_order(instance: Instance, places: Places) -> list[int]:
    """Sort operations by their starts in these places. At one instant, work of no length goes
    first. Then comes the lot that ends last, since a lot can seldom make a placed load longer."""
    shop = instance.listed

    def turn(op: int) -> tuple[int, int]:
        mode, start = places[op]
        if shop.mode_volume[mode]:
            return start, start - span_from(shop, mode, max(0, start))[1]
        return start, -shop.mode_ticks[mode] or -shop.never

    return sorted(places, key=turn)


def blocks_of(instance: Instance, loads: Iterable[Sequence[int]] = ()) -> list[list[int]]:
    """Return the blocks, each after those that it waits for, and with its operations in order of
    index. The operations of each of the `loads` are tied too. This is Kosaraju's algorithm."""
    ops = range(instance.size)
    awaited = [instance.preds(op) for op in ops]
    for op in ops if Rule.MAX_WAITS in instance.rules else ():
        for pred in limited_preds(instance, op):
            awaited[pred].append(op)
    occupancies = (members_of(instance, at) for at in range(len(instance.occupancies)))
    for tied in (*occupancies, *loads):
        for first, second in pairwise([*tied, tied[0]]):
            awaited[first].append(second)
    waiting: list[list[int]] = [[] for _ in ops]
    for op in ops:
        for other in awaited[op]:
            waiting[other].append(op)
    finished, seen = [*_depth_first(reversed(ops), waiting.__getitem__, set())], set[int]()
    blocks = (sorted(_depth_first([op], awaited.__getitem__, seen)) for op in reversed(finished))
    return [block for block in blocks if block]


def tied_blocks(instance: Instance) -> dict[int, list[int]]:
    """Return the block of each operation that is tied to others, or that occupies a resource."""
    blocks = blocks_of(instance) if instance.rules & TIES else []
    occupying = set(instance.listed.members)
    return {op: block for block in blocks for op in block if len(block) > 1 or op in occupying}


def _depth_first(
    roots: Iterable[T], links: Callable[[T], Iterable[T]], seen: set[T]
) -> Iterator[T]:
    """Yield all that the roots lead to and that is not yet `seen`, each after what it leads to."""
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        stack = [(root, iter(links(root)))]
        while stack:
            for fresh in stack[-1][1]:
                if fresh not in seen:
                    seen.add(fresh)
                    stack.append((fresh, iter(links(fresh))))
                    break
            else:
                yield stack.pop()[0]


def in_turn(
    instance: Instance, groups: Sequence[list[int]], ops: Iterable[int]
) -> Iterator[list[int]]:
    """Yield the groups that have the operations, in their order, but each after the groups that it
    waits for. An operation that is in no group is ignored as a predecessor."""
    group_of: Mapping[int, int] = {op: at for at, group in enumerate(groups) for op in group}

    def awaited(at: int) -> Iterator[int]:
        preds = (pred for op in groups[at] for pred in instance.preds(op))
        return (group_of[pred] for pred in preds if pred in group_of)

    return map(groups.__getitem__, _depth_first(map(group_of.__getitem__, ops), awaited, set()))


def with_tied_work(instance: Instance, ops: Iterable[int]) -> list[int]:
    """Return the operations, all that is tied to them, and all that must come before any of these,
    in order of index."""
    if not instance.rules & TIES:
        return instance.with_ancestors(ops)
    return sorted(op for block in in_turn(instance, blocks_of(instance), ops) for op in block)


def in_started_lots(instance: Instance) -> list[int]:
    """Return the operations for which a lot that has started occupies a resource."""
    begun = (occupancy for occupancy in instance.occupancies if occupancy.until is not None)
    return [op for occupancy in begun for op in occupancy.members]
