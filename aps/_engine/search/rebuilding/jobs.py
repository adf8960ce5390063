"""Jobs: the pieces of work that are placed as a whole.

A job is an order, or one of its lots if a join collects several. It *awaits* its last operation,
all that must come before that, and all that is tied to any of these. Where lots are shared, several
jobs await the same work, and the first of them to be placed brings it along.
"""

from collections import defaultdict
from functools import cached_property

import numpy as np

from aps._engine.arrays import Ints, ints
from aps._engine.instance.blocks import blocks_of
from aps._engine.instance.instance import Instance

_MOST_AWAITED = 20  # The jobs may await each operation so many times on average.


class Jobs:
    """An instance's jobs and blocks."""

    def __init__(self, instance: Instance) -> None:
        self._instance, shop = instance, instance.listed
        self.blocks = blocks_of(instance)
        tied = {op for block in self.blocks if len(block) > 1 for op in block}
        self.lasts: list[int] = []
        """This has the last operation of each job, in the order of the orders."""
        for order in range(len(shop.due)):
            final = instance.final(order)
            lots = [op for op in instance.preds(final) if shop.order_of[op] == order]
            is_join = shop.only_completes[final] and final not in tied
            self.lasts += lots if is_join and len(lots) > 1 else [final]

    def partitions(self) -> list[Ints]:
        """Return the distinct ways to divide the operations into units, each as a number for every
        operation: singly, by block, by job, and by job with whole blocks."""
        instance, size = self._instance, self._instance.size
        block_of = np.zeros(size, np.int64)
        for at, block in enumerate(self.blocks):
            block_of[block] = at
        jobs, is_last = [*map(instance.final, instance.listed.order_of)], set(self.lasts)
        for op in reversed(range(size)):
            jobs[op] = op if op in is_last else jobs[op]
            for pred in instance.preds(op):
                if instance.listed.order_of[pred] == instance.listed.order_of[op]:
                    jobs[pred] = jobs[op]
        job_of = ints(jobs)
        with_blocks = job_of[[block[0] for block in self.blocks]][block_of]
        distinct = {}
        for labels in (np.arange(size), block_of, job_of, with_blocks):
            _, firsts, numbers = np.unique(labels, return_index=True, return_inverse=True)
            distinct[firsts[numbers].tobytes()] = ints(numbers)
        return [*distinct.values()]

    @cached_property
    def awaited(self) -> list[tuple[list[int], list[int]]]:
        """Each job's last operations, and the indices of the blocks that it awaits, in order. A
        lot's job ends with its order's join. Jobs that end in one block count as one. The list is
        empty if the jobs have too much work in common."""
        instance = self._instance
        shop = self._instance.listed
        most = _MOST_AWAITED * self._instance.size
        block_of = {op: at for at, block in enumerate(self.blocks) for op in block}
        needed = [
            {block_of[pred] for op in block for pred in instance.preds(op)} for block in self.blocks
        ]
        together, jobs = defaultdict[int, list[int]](list), []
        for last in self.lasts:
            together[block_of[last]].append(last)
        for at, lasts in together.items():
            finals = {instance.final(shop.order_of[last]) for last in lasts}
            blocks = {at} | {
                block_of[pred]
                for final in finals
                for pred in instance.preds(final)
                if shop.order_of[pred] != shop.order_of[final]
            }
            unvisited = [*blocks]
            while unvisited:
                new = needed[unvisited.pop()] - blocks
                blocks |= new
                unvisited += new
            jobs.append((lasts, sorted(blocks | {block_of[final] for final in finals})))
            if (most := most - sum(len(self.blocks[block]) for block in blocks)) < 0:
                return []
        return jobs
