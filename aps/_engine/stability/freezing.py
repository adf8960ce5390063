"""The freeze: work that is about to start keeps its mode and its place in the sequence."""

from collections.abc import Sequence
from fractions import Fraction

from aps._engine.arrays import NO_MODE
from aps._engine.construct.greedy import shifted_right
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places, places_of, slots_of
from aps._engine.interface import Rule, Slot
from aps._model.errors import ErrorDetail, InputError
from aps._model.numbers import exact
from aps._model.plan import Operation, OperationKey


def frozen_slots(
    instance: Instance, baseline: tuple[Operation, ...], until: Fraction
) -> dict[OperationKey, Slot]:
    """Return a slot for each operation that the baseline starts before the hour `until`, as near to
    its baseline start as it can be. Frozen work gives way to the problem's pins."""
    places = _with_modes(instance, [op for op in baseline if exact(op.start) < until])
    if instance.rules & Rule.PROCESS:
        frozen = _shifted_with_ties(instance, _with_modes(instance, baseline), places)
    else:
        frozen = shifted_right(instance, places, places)
    if frozen is None:
        message = "the frozen work leaves a pin no room; shorten the freeze, or move the pin"
        raise InputError([ErrorDetail(("freeze",), message, kind="not found")])
    return slots_of(instance, frozen)


def _with_modes(instance: Instance, operations: Sequence[Operation]) -> Places:
    return {op: at for op, at in places_of(instance, operations).items() if at[0] != NO_MODE}


def _shifted_with_ties(instance: Instance, baseline: Places, frozen: Places) -> Places | None:
    """Shift the frozen work with the later work that is tied to it. The limits and tanks of started
    lots beat the freeze, so if they leave no other way, the sequences or the whole freeze give."""
    for keeps_sequence in (True, False):
        shifted = shifted_right(instance, baseline, frozen, keeps_sequence=keeps_sequence)
        if shifted is not None:
            return shifted
    return None if instance.pins else {}
