"""Records what a run depended on, so that the run can be repeated."""

from __future__ import annotations

import hashlib
import platform
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib import metadata

import attrs

import aps

_LIBRARIES = ("ortools", "pulp", "highspy", "hypothesis", "numba", "numpy")


def versions() -> dict[str, str]:
    """Return the versions of `aps`, Python, the system, and the libraries that are installed."""
    found = {"aps": aps.__version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found | {"system": f"{platform.system()} {platform.machine()}"}


def digest(problems: Iterable[aps.Problem]) -> str:
    """Return a short hash of the problems, which shows whether two runs checked the same ones."""
    hashed = hashlib.sha256()
    for problem in problems:
        hashed.update(repr(attrs.asdict(problem)).encode())
    return hashed.hexdigest()[:12]


def listed(facts: Mapping[str, object]) -> str:
    """Return the names and values on one line, without the values that are None."""
    return ", ".join(f"{name} {value}" for name, value in facts.items() if value is not None)
