"""Names the cache's folder by a digest of everything that changes the kernels' machine code."""

import contextlib
import hashlib
import os
import pkgutil
import platform
import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path
from types import CodeType
from typing import Any

KEY_DIGITS = 16

_WITHOUT_KERNELS = ("cpsat", "feasibility", "run", "stability", "workers")
_ARGUMENT_TYPES = "aps._engine.run.warm_up"
"""The kernels are compiled for the types that this module passes to them."""
_HARMLESS_SETTINGS = (
    "NUMBA_CACHE_",
    "NUMBA_COLOR_SCHEME",
    "NUMBA_CUDA_",
    "NUMBA_DISABLE_JIT",
    "NUMBA_DISABLE_PERFORMANCE_WARNINGS",
    "NUMBA_DUMP_",
    "NUMBA_FULL_TRACEBACKS",
    "NUMBA_NUM_THREADS",
    "NUMBA_THREADING_LAYER",
)
"""Environment variables with these prefixes leave the machine code as it is. All of Numba's other
variables are part of the key, so a setting that Numba adds later is safe."""


@cache
def cache_key() -> str:
    sources = [*map(_content, sorted([*_modules("aps._engine"), _ARGUMENT_TYPES]))]
    state = (sources, _library_versions(), _numba_settings(), _interpreter(), _processor())
    return hashlib.sha256(repr(state).encode()).hexdigest()[:KEY_DIGITS]


def _modules(package: str) -> Iterator[str]:
    """Yield the names of a package and its modules, but skip the packages without compiled code."""
    yield package
    for module in pkgutil.iter_modules(import_module(package).__path__):
        if not module.ispkg:
            yield f"{package}.{module.name}"
        elif module.name not in _WITHOUT_KERNELS:
            yield from _modules(f"{package}.{module.name}")


def _content(module: str) -> object:
    """Return a module's source. In a frozen application, return its byte code or, failing that, a
    digest of the executable."""
    spec = find_spec(module)
    loader: Any = spec and spec.loader
    with contextlib.suppress(AttributeError, ImportError):
        if source := loader.get_source(module):
            return source
    with contextlib.suppress(AttributeError, ImportError):
        if code := loader.get_code(module):
            return _reproducible(code)
    return _executable_digest()


def _reproducible(value: object) -> object:
    """Return byte code or one of its constants in a form whose `repr` is the same in every
    process."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, [*map(_reproducible, value.co_consts)]
    return sorted(map(repr, value)) if isinstance(value, frozenset) else value


@cache
def _executable_digest() -> bytes:
    with Path(sys.executable).open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _library_versions() -> tuple[str, ...]:
    """Return the versions of Numba, llvmlite and NumPy. NumPy counts because Numba chooses its
    implementations of NumPy's functions by NumPy's version."""
    from importlib import metadata

    import llvmlite
    import numpy

    try:
        numba_version = metadata.version("numba")
    except metadata.PackageNotFoundError:
        import numba

        numba_version = numba.__version__
    return numba_version, llvmlite.__version__, numpy.__version__


def _numba_settings() -> tuple[list[tuple[str, str]], bytes]:
    """Return Numba's settings from the environment, and from its file in the working folder."""
    variables = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and not name.startswith(_HARMLESS_SETTINGS)
    )
    try:
        return variables, Path(".numba_config.yaml").read_bytes()
    except OSError:
        return variables, b""


def _interpreter() -> tuple[object, ...]:
    """Return Python's version and build. Debug and free-threaded builds of one version arrange
    their objects differently. Windows has no `abiflags`, but the suffixes of its extension modules
    tell the builds apart."""
    build = getattr(sys, "abiflags", ""), EXTENSION_SUFFIXES
    return sys.version_info[:3], sys.platform, sys.maxsize, build


def _processor() -> tuple[str | None, ...]:
    """Return the processor that Numba compiles for, so that a cache on a shared disk is not used by
    another kind of processor."""
    name, features = (os.environ.get(f"NUMBA_CPU_{part}") for part in ("NAME", "FEATURES"))
    if name != "generic":
        from llvmlite import binding

        name = name or binding.get_host_cpu_name()
        with contextlib.suppress(RuntimeError):
            features = features or binding.get_host_cpu_features().flatten()
    return platform.machine(), name, features
