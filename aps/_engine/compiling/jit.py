"""How the kernels are compiled.

Reference counting is off: counting the arrays of a named tuple at every call would cost more
than the search itself. So no kernel allocates; its workspace comes from Python.
"""

import contextlib
import pickle
from types import SimpleNamespace
from typing import Any, cast

import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import infer_global

from aps._engine.compiling import cache, marks
from aps._engine.compiling.by_reference import pass_by_reference
from aps._engine.compiling.marks import F

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_registered: dict[Any, Any] = {}


class _Helper(CPUDispatcher):  # type: ignore[misc]
    """Compiled once. Numba would do so again for each constant, and for each kind of caller."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    """A helper's code runs only as part of a kernel. Numba would also optimise it on its own and
    generate its machine code, and again within each of its callers."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _HelperCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: None, *others: Any) -> None:
        super().__init__(typing, target, _LinkedOnly(target.codegen(), "helper"), *others)


def register_marked() -> None:
    for function, (body, is_inlined) in marks.marked.copy().items():
        if function not in _registered:
            options = {"forceinline": is_inlined, "no_cpython_wrapper": True, **_OPTIONS}
            _registered[function] = _Helper(
                body, targetoptions=options, pipeline_class=_HelperCompiler
            )
            infer_global(function, numba.types.Dispatcher(_registered[function]))


def kernel(function: F) -> F:
    """An entry point, listed in `cache.GROUPS`. It releases the GIL."""
    pass_by_reference(function)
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
