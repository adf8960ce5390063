"""Offspring of two schedules, as wishes that a search turns into a schedule again."""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Floats, Ints, Schedule, floats

_BLEND_SPREAD = 0.2  # how far from half a parent's part may be
_SQUEEZE = 1e-6  # of the times that make way for a window, which keeps their order


class Genes(NamedTuple):
    """By operation."""

    mode: Ints
    middle: Floats  # between its start and its end


def genes_of(schedule: Schedule) -> Genes:
    return Genes(schedule.mode.copy(), floats(schedule.start + schedule.end) / 2)


def blended(first: Genes, second: Genes, rng: np.random.Generator) -> Genes:
    """Times between the two, which keep every order that they share."""
    share = rng.uniform(0.5 - _BLEND_SPREAD, 0.5 + _BLEND_SPREAD)
    mode = np.where(rng.random(len(first.mode)) < share, first.mode, second.mode)
    return Genes(mode, share * first.middle + (1 - share) * second.middle)


def spliced(first: Genes, second: Genes, rng: np.random.Generator) -> Genes:
    """A window of time from the first, and the rest around it in the order of the second."""
    low, high = np.quantile(first.middle, np.sort(rng.uniform(-0.25, 1.25, 2)).clip(0, 1))
    is_kept, others = (low <= first.middle) & (first.middle <= high), second.middle
    before, after = low - _SQUEEZE * (1 + high - others), high + _SQUEEZE * (1 + others - low)
    aside = np.where(first.middle < low, before, after)
    others = np.where((low <= others) & (others <= high), aside, others)
    mode = np.where(is_kept, first.mode, second.mode)
    return Genes(mode, np.where(is_kept, first.middle, others))
