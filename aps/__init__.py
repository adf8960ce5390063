"""Advanced planning and scheduling: what to make where and when, at the least cost."""

from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from aps._api.public import *  # noqa: F403
else:
    # Python imports this package before any line of the `aps` command runs. The library is
    # therefore loaded at its first use, by when the command is ready for Ctrl-C.

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            from aps._api import public

            if name == "__all__" or name in public.__all__:
                return globals().setdefault(name, getattr(public, name))
        raise AttributeError(f"module 'aps' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__getattr__("__all__")})
