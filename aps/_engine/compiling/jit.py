"""Declares kernels to Numba, and makes it compile their helpers cheaply and use our cache.

Reference counting is off, because counting the arrays of a named tuple at every call would cost
more than the search itself. So no kernel can allocate, and its workspace comes from Python.
"""

import pickle
from types import SimpleNamespace
from typing import Any, cast

import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import infer_global

from aps._engine.compiling import cache, marks
from aps._engine.compiling.by_reference import pass_by_reference
from aps._engine.compiling.failures import LoadError
from aps._engine.compiling.marks import F

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_registered: dict[Any, Any] = {}


class _Helper(CPUDispatcher):  # type: ignore[misc]
    """A helper that is compiled only once. Numba would otherwise compile it again for each constant
    argument, and for each kind of caller."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A helper's code, which is only linked into kernels. Numba would otherwise optimise it and
    generate its machine code separately, and then again within each of its callers."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _HelperCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: None, *arguments: Any) -> None:
        super().__init__(typing, target, _LinkOnlyLibrary(target.codegen(), "helper"), *arguments)


def register_marked() -> None:
    """Make the helpers that have been marked so far callable from kernels."""
    for function, (body, is_inlined) in marks.marked.copy().items():
        if function not in _registered:
            options = {"forceinline": is_inlined, "no_cpython_wrapper": True, **_OPTIONS}
            _registered[function] = _Helper(
                body, targetoptions=options, pipeline_class=_HelperCompiler
            )
            infer_global(function, numba.types.Dispatcher(_registered[function]))


def kernel(function: F) -> F:
    """Declare a function as a kernel, which releases the GIL. `cache.GROUPS` must list its name.

    At a kernel's first call, Numba finds the arguments' types by going through a registry, without
    a lock. Another thread adds to the registry when it declares a kernel or loads one. Loading
    already takes the compiler's lock, so declaring and finding the types take the same lock here.
    """
    with global_compiler_lock:
        pass_by_reference(function)
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if hasattr(compiled, "_cache"):  # With NUMBA_DISABLE_JIT, `njit` returns the plain function.
        compiled._cache = _KernelCache(function.__name__)
        compiled.typeof_pyval = global_compiler_lock(compiled.typeof_pyval)
    return cast("F", compiled)


class _KernelCache(NullCache):  # type: ignore[misc]
    """Replaces Numba's cache with `cache.py`. It stores one version of a kernel, because a kernel
    is always called with the same types."""

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (data := cache.load(self._name)) is not None:
            context.refresh()
            if (result := self._loaded(data, signature, context)) is not None:
                return result
        register_marked()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        data = serialize.dumps((signature, result._reduce()))
        # Code that cannot be loaded must fail now, and not only in later runs.
        self._loaded(data, signature, result.target_context)
        cache.save(self._name, data)

    def _loaded(self, data: bytes, signature: Any, context: Any) -> Any:
        """Return the stored kernel, or None if it was compiled for other types."""
        try:
            stored_for, payload = pickle.loads(data)
            return CompileResult._rebuild(context, *payload) if stored_for == signature else None
        except Exception as error:
            raise LoadError(self._name, error) from error
