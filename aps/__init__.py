"""Advanced planning and scheduling: what to make where and when, at the least cost.

Build a `Problem` from `Machine`s, `Item`s and `Order`s, or `read` one from a file, and pass it to
`solve`. The `Result` has a plan that an independent checker has accepted, its cost, and a lower
bound. `replan` goes on from an earlier plan, `promise` finds a date for a new order, and `explain`
says why an order is late. `example()` returns a problem to try them on.

`help(aps.Problem)` and the help on each other record describe every field.
"""

from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from aps._api.public import *  # noqa: F403
else:
    # Python imports this package before any line of the `aps` command runs. The library is
    # therefore loaded at its first use, when the command can already handle Ctrl-C.

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            from aps._api import public

            if name == "__all__" or name in public.__all__:
                return globals().setdefault(name, getattr(public, name))
        raise AttributeError(f"module 'aps' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__getattr__("__all__")})
