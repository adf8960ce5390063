"""Marks the functions that kernels may call. They stay plain Python, and Numba is not loaded."""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

unregistered: list[tuple[Any, Any, bool]] = []  # a function, its body in kernels, whether inlined


def inline(function: F, body: Callable[..., Any] | None = None) -> F:
    """Compiled into its callers; from `body`, if Numba cannot take the function itself."""
    unregistered.append((function, body or function, True))
    return function


def helper(function: F) -> F:
    """Large or seldom called, and so compiled as a function of its own."""
    unregistered.append((function, function, False))
    return function
