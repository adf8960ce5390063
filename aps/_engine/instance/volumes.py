"""Puts the lots' shares of a load on a scale of whole numbers, for each batch machine."""

import math
from collections import defaultdict
from fractions import Fraction
from heapq import nsmallest
from typing import NamedTuple

from aps._engine.instance.explosion import OperationSpec

_LARGEST_SCALE = 2**40
"""Sums of volumes on this scale stay exact in 64 bits, in the kernels and in CP-SAT."""


class Volumes(NamedTuple):
    """The `Shop`'s fields for loads."""

    load_family: list[int]
    mode_volume: list[int]
    load_capacity: list[int]
    is_rounded: bool
    """Some volumes have been rounded up, so a load that is just full may count as too full."""


def volumes_of(specs: list[OperationSpec], machines: int) -> Volumes:
    """Return the volumes of the modes that could share a load with another operation. All other
    modes get 0, so that a plant in which no lots can share has no rule for loads."""
    shares = defaultdict[tuple[int, str], dict[int, Fraction]](dict)
    for op, spec in enumerate(specs):
        for mode in (mode for mode in spec.modes if mode.share and mode.hours):
            shares[mode.machine, spec.family][op] = mode.share or Fraction(0)
    sharing = defaultdict[int, dict[int, Fraction]](dict)
    for (machine, _), by_op in shares.items():
        least = nsmallest(2, by_op, key=by_op.__getitem__)
        for op, share in by_op.items():
            if any(other != op and share + by_op[other] <= 1 for other in least):
                sharing[machine][op] = share
    scales = [_scale(sharing[machine]) for machine in range(machines)]
    volumes = [
        sharing[mode.machine].get(op, 0) * scales[mode.machine] if mode.hours else 0
        for op, spec in enumerate(specs)
        for mode in spec.modes
    ]
    families: dict[str, int] = {}
    return Volumes(
        [families.setdefault(spec.family, len(families)) for spec in specs],
        [*map(math.ceil, volumes)],
        scales,
        any(volume.denominator > 1 for volume in volumes),
    )


def _scale(shares: dict[int, Fraction]) -> int:
    """Return the number of parts in a load. It makes the shares whole, or else as many of them as
    it can, with the simplest first."""
    scale, is_exact = 1, True
    for denominator in sorted({share.denominator for share in shares.values()}):
        if (wider := math.lcm(scale, denominator)) <= _LARGEST_SCALE:
            scale = wider
        else:
            is_exact = False
    if not is_exact:
        scale *= _LARGEST_SCALE // scale
    return scale if shares else 0
