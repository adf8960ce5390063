"""`warm_up`."""

from pathlib import Path


def warm_up() -> Path | None:
    """Compile the search now, unless the cache has it, so that no later solve goes without it.

    Returns the cache's folder, or None if none can be written; then only this process gains. If
    the search cannot be compiled or loaded, Numba's error is raised.
    """
    from aps._engine.run.warm_up import fill_cache

    return fill_cache()
