"""Tabu search on critical paths, for the makespan alone."""

from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.parameters import TabuParams

SUPPORTS = Rule(0)


def iteration_seconds(size: int) -> float:
    return 2.5e-8 * (size + 100)


def run_seconds(instance: Instance, params: TabuParams) -> float:
    """Return about how long a run lasts. It improves for about as long as it then stalls."""
    return 2 * params.stall * iteration_seconds(instance.size)
