"""How the kernels are compiled.

Reference counting is off: counting the arrays of a named tuple at every call would cost more
than the search itself. So no kernel allocates; its workspace comes from Python.
"""

from __future__ import annotations

import contextlib
import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.extending import register_jitable

from aps._engine import timing
from aps._engine.search import cache

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inline(function: F) -> F:
    """A helper that is compiled into its callers."""
    register_jitable(forceinline=True, **_OPTIONS)(function)
    return function


def helper(function: F) -> F:
    """A helper that is large or seldom called, and so stays a function of its own."""
    register_jitable(**_OPTIONS)(function)
    return function


def kernel(function: F) -> F:
    """An entry point, listed in `cache.GROUPS`. It releases the GIL."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if hasattr(compiled, "_cache"):  # with NUMBA_DISABLE_JIT it is the plain function
        compiled._cache = _KernelCache(function.__name__)
    return cast("F", compiled)


class _KernelCache(NullCache):  # type: ignore[misc]
    """Stands in for Numba's own. A kernel is always called with the same types."""

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (data := cache.load(self._name)) is None:
            return None
        context.refresh()
        with contextlib.suppress(Exception):  # what cannot be loaded is compiled again
            stored_for, payload = pickle.loads(data)
            if stored_for == signature:
                return CompileResult._rebuild(context, *payload)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        cache.save(self._name, serialize.dumps((signature, result._reduce())))


for _function in (timing.open_time_in, timing.start_in):
    helper(_function)
for _small in (
    timing.last_at_most,
    timing.open_time,
    timing.start_at,
    timing.end_at,
    timing.first_to_end_from,
    timing.last_to_end_by,
    timing.changeover,
):
    inline(_small)


def records(count: int, whole: str, real: str = "") -> Any:
    """A zeroed array of records with these integer and float fields."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.zeros(count, dtype=np.dtype(fields, align=True))


def random_state(rng: np.random.Generator) -> Any:
    return rng.integers(1, 2**63, size=1, dtype=np.uint64)


@inline
def uniform(state: Any) -> float:
    """The next number in [0, 1) of an xorshift* generator."""
    bits = state[0]
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    state[0] = bits
    return float(np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11))) * 2.0**-53


@inline
def below(state: Any, count: int) -> int:
    return int(uniform(state) * count)
