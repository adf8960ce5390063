"""Kernels take named tuples by reference.

Numba would pass every member of every array on to each function that a kernel calls, some hundreds
of values in all, and most of the compile would go on those.
"""

from typing import Any, get_type_hints

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr


class Reference(types.Type):  # type: ignore[misc]
    """To the members of a named tuple, which stay as they are until the kernel returns."""

    def __init__(self, kind: str, members: dict[str, Any]) -> None:
        self.members = members
        super().__init__(f"{kind}({', '.join(map(str, members.values()))})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.name.partition("(")[0], ()

    def layout(self, context: Any) -> Any:
        return ir.LiteralStructType([*map(context.get_value_type, self.members.values())])


extending.register_model(Reference)(extending.models.OpaqueModel)


def pass_by_reference(holder: Any) -> None:
    """The named tuples among a function's arguments or a class's fields, and those within them."""
    for kind in get_type_hints(holder).values():
        if hasattr(kind, "_fields"):
            extending.typeof_impl.register(kind)(_type_of)
            pass_by_reference(kind)


def _type_of(value: Any, context: Any) -> Reference:
    members = {name: extending.typeof_impl(v, context) for name, v in value._asdict().items()}
    return Reference(type(value).__name__, members)


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.members.get(name)


@extending.lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _member(context: Any, builder: Any, reference: Reference, value: Any, name: str) -> Any:
    members = builder.bitcast(value, reference.layout(context).as_pointer())
    member = builder.load(
        cgutils.gep_inbounds(builder, members, 0, [*reference.members].index(name))
    )
    member.set_metadata("invariant.load", builder.module.add_metadata([]))
    return member


@extending.unbox(Reference)  # type: ignore[untyped-decorator]
def _unbox(reference: Reference, value: Any, unboxing: Any) -> Any:
    builder, kinds = unboxing.builder, [*reference.members.values()]
    native = unboxing.unbox(types.Tuple(kinds), value)
    members = cgutils.alloca_once_value(builder, native.value)
    pointer = builder.bitcast(members, cgutils.voidptr_t)
    return extending.NativeValue(pointer, native.is_error, native.cleanup)
