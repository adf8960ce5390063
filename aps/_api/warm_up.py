"""Compiles the searches ahead of the first solve."""

from pathlib import Path


def warm_up() -> Path | None:
    """Compile the searches now, unless the cache has them, so that no later solve goes without.

    If they cannot be compiled or loaded, Numba's error is raised.

    Returns:
        The cache's folder, or None if none can be written. In that case only this process gains.
    """
    from aps._engine.run.warm_up import fill_cache

    return fill_cache()
