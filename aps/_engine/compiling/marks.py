"""Marks the functions that kernels may call. They stay plain Python, and Numba is not loaded."""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

marked: dict[Any, tuple[Any, bool]] = {}  # by function: its body in kernels, and whether inlined


def inline(function: F, body: Callable[..., Any] | None = None) -> F:
    """Compiled into its callers; from `body`, if Numba cannot take the function itself."""
    marked[function] = body or function, True
    return function


def helper(function: F) -> F:
    """Large or seldom called, and so compiled as a function of its own."""
    marked[function] = function, False
    return function
