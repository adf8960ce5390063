"""How the kernels are compiled.

Reference counting is off: counting the arrays of a named tuple at every call would cost more
than the search itself. So no kernel allocates; its workspace comes from Python.
"""

import contextlib
import pickle
from typing import Any, cast

import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.extending import overload

from aps._engine.compiling import cache, marks
from aps._engine.compiling.marks import F

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def _register(function: Any, body: Any, is_inlined: bool) -> None:
    options = {"forceinline": is_inlined, **_OPTIONS}
    overload(function, jit_options=options, strict=False)(lambda *args: body)


def kernel(function: F) -> F:
    """An entry point, listed in `cache.GROUPS`. It releases the GIL.

    It can call the functions that were marked before it.
    """
    while marks.unregistered:
        _register(*marks.unregistered.pop())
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
