"""Marks the helpers: functions that kernels may call. They remain plain Python functions too, and
marking them does not import Numba."""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

marked: dict[Any, tuple[Any, bool]] = {}
"""For each helper, this gives the function that kernels run for it, and whether it is inlined."""


def inline(function: F, body: Callable[..., Any] | None = None) -> F:
    """Mark a helper to be inlined into its callers. If Numba cannot compile the function, `body`
    gives an equivalent for kernels to run."""
    marked[function] = body or function, True
    return function


def helper(function: F) -> F:
    """Mark a helper that is not inlined, because it is large or seldom called."""
    marked[function] = function, False
    return function
