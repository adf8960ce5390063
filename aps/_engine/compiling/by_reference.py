"""Lets kernels take named tuples by reference.

Numba would otherwise pass every member of every array on to each function that a kernel calls.
These are some hundreds of values, and handling them would take most of the time of compiling.
"""

from typing import Any, get_type_hints

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr


class Reference(types.Type):  # type: ignore[misc]
    """Numba's type for a pointer to the members of a named tuple. The members must not be replaced
    until the kernel returns."""

    def __init__(self, kind: str, members: dict[str, Any]) -> None:
        self.members = members
        super().__init__(f"{kind}({', '.join(map(str, members.values()))})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Return a short type name for Numba's symbols, without the members' types."""
        return self.name.partition("(")[0], ()

    def struct_type(self, context: Any) -> Any:
        return ir.LiteralStructType([*map(context.get_value_type, self.members.values())])


extending.register_model(Reference)(extending.models.OpaqueModel)


def pass_by_reference(annotated: Any) -> None:
    """Make Numba pass by reference the named tuples among a function's arguments or a class's
    fields, and the named tuples within them."""
    for kind in get_type_hints(annotated).values():
        if hasattr(kind, "_fields"):
            extending.typeof_impl.register(kind)(_type_of)
            pass_by_reference(kind)


def _type_of(value: Any, context: Any) -> Reference:
    members = {name: extending.typeof_impl(v, context) for name, v in value._asdict().items()}
    return Reference(type(value).__name__, members)


@infer_getattr
class _MemberTypes(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.members.get(name)


@extending.lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _load_member(context: Any, builder: Any, reference: Reference, value: Any, name: str) -> Any:
    """Emit the code that reads a member. The load is marked as invariant, so that LLVM may move it
    out of loops."""
    members = builder.bitcast(value, reference.struct_type(context).as_pointer())
    member = builder.load(
        cgutils.gep_inbounds(builder, members, 0, [*reference.members].index(name))
    )
    member.set_metadata("invariant.load", builder.module.add_metadata([]))
    return member


@extending.unbox(Reference)  # type: ignore[untyped-decorator]
def _unbox(reference: Reference, value: Any, unboxing: Any) -> Any:
    """Emit the code that unpacks a Python named tuple onto the stack, and points to it."""
    builder, kinds = unboxing.builder, [*reference.members.values()]
    native = unboxing.unbox(types.Tuple(kinds), value)
    members = cgutils.alloca_once_value(builder, native.value)
    pointer = builder.bitcast(members, cgutils.voidptr_t)
    return extending.NativeValue(pointer, native.is_error, native.cleanup)
