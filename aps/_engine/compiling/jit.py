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
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import infer_global

from aps._engine.compiling import cache, marks
from aps._engine.compiling.marks import F

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_registered: dict[Any, Any] = {}


class _Helper(CPUDispatcher):  # type: ignore[misc]
    """Compiled once. Numba would do so again for each constant, and for each kind of caller."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


def register_marked() -> None:
    for function, (body, is_inlined) in marks.marked.copy().items():
        if function not in _registered:
            options = {"forceinline": is_inlined, "no_cpython_wrapper": True, **_OPTIONS}
            _registered[function] = _Helper(body, targetoptions=options)
            infer_global(function, numba.types.Dispatcher(_registered[function]))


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
        if (data := cache.load(self._name)) is not None:
            context.refresh()
            with contextlib.suppress(Exception):  # what cannot be loaded is compiled again
                stored_for, payload = pickle.loads(data)
                if stored_for == signature:
                    return CompileResult._rebuild(context, *payload)
        register_marked()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        cache.save(self._name, serialize.dumps((signature, result._reduce())))
