"""Lets compiled code pass a named tuple by reference.

Numba passes a tuple of arrays as all their fields, which for the event kernel's are hundreds of arguments a call.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

T = TypeVar("T")


def by_reference(fields: T) -> T:
    """The same fields, for as long as the caller runs. Only the `routine`s that it calls may read them."""
    return fields


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.target[kind.target.fields.index(name)]


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def _load_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    return _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))


def _load_constant(builder: Any, pointer: Any) -> Any:
    """Word by word, each marked as one that no store changes, so that LLVM need load it only once."""
    kind = pointer.type.pointee
    if not hasattr(kind, "elements"):
        word = builder.load(pointer)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = kind(None)
    for index in range(len(kind.elements)):
        word = _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, index))
        value = builder.insert_value(value, word, index)
    return value


register_model(_Reference)(_Pointer)
infer_getattr(_FieldTypes)
type_callable(by_reference)(lambda context: lambda fields: _Reference(fields))
lower_builtin(by_reference, types.BaseNamedTuple)(_store)
lower_getattr_generic(_Reference)(_load_field)
