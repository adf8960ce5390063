"""The work that is about to start keeps its machine and its turn."""

from fractions import Fraction

from aps._engine.construct.greedy import shifted_right
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import places_of
from aps._engine.interface import Slot
from aps._model.errors import ErrorDetail, InputError
from aps._model.numbers import exact
from aps._model.plan import Operation, OperationKey


def frozen_slots(
    instance: Instance, baseline: tuple[Operation, ...], until: Fraction
) -> dict[OperationKey, Slot]:
    """Each as near to its old start as it can be. A pin comes before that."""
    places = places_of(instance, [op for op in baseline if exact(op.start) < until])
    frozen = shifted_right(instance, {op: place for op, place in places.items() if place[0] >= 0})
    if frozen is None:
        advice = "shorten the freeze, or move the pin"
        raise InputError(
            [
                ErrorDetail(
                    ("freeze",), f"the frozen work leaves a pin no room; {advice}", kind="not found"
                )
            ]
        )
    machine_of, tick = instance.listed.mode_machine, instance.grid.tick
    return {
        instance.keys[op]: (instance.machines[machine_of[mode]], start * tick)
        for op, (mode, start) in frozen.items()
    }
