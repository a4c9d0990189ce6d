"""Lets compiled code pass a named tuple of arrays by reference.

Numba passes a tuple as all its fields, which for the event kernel's are hundreds of arguments a call. Read through
a reference, a list of records is only its address and its length. It takes no negative index, and its slices no step.
"""

import operator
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


class _Records(types.Type):  # type: ignore[misc]
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Records({record})")


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


class _RecordsModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Records) -> None:
        super().__init__(manager, kind, [("first", types.CPointer(kind.record)), ("length", types.intp)])


class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        array = kind.target[kind.target.fields.index(name)]
        return _Records(array.dtype) if array.ndim == 1 and isinstance(array.dtype, types.Record) else array


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def _load_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    array, model = (
        cgutils.gep_inbounds(builder, pointer, 0, index),
        context.data_model_manager[kind.target[index]],
    )
    if not isinstance(_FieldTypes(context).generic_resolve(kind, name), _Records):
        return _load_constant(builder, array)
    words = (
        cgutils.gep_inbounds(builder, array, 0, model.get_field_position(word)) for word in ("data", "nitems")
    )
    return cgutils.make_anonymous_struct(builder, [_load_constant(builder, word) for word in words])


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


def _item_type(records: Any, index: Any) -> Any:
    if not isinstance(records, _Records):
        return None
    return records if isinstance(index, types.SliceType) else records.record


def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.extract_value(arguments[0], 0), [index])


def _slice(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    start, stop = (builder.extract_value(arguments[1], end) for end in (0, 1))
    first = builder.gep(builder.extract_value(arguments[0], 0), [start])
    return cgutils.make_anonymous_struct(builder, [first, builder.sub(stop, start)])


def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    size = signature.args[2].size
    target = _item(context, builder, signature, arguments)
    cgutils.raw_memmove(builder, target, arguments[2], context.get_constant(types.intp, 1), size)
    return context.get_dummy_value()


register_model(_Reference)(_ReferenceModel)
register_model(_Records)(_RecordsModel)
infer_getattr(_FieldTypes)
lower_getattr_generic(_Reference)(_load_field)
type_callable(by_reference)(lambda _: lambda fields: _Reference(fields))
lower_builtin(by_reference, types.BaseNamedTuple)(_store)
type_callable(len)(lambda _: lambda records: types.intp if isinstance(records, _Records) else None)
lower_builtin(len, _Records)(lambda _, builder, __, arguments: builder.extract_value(arguments[0], 1))
type_callable(operator.getitem)(lambda _: _item_type)
lower_builtin(operator.getitem, _Records, types.Integer)(_item)
lower_builtin(operator.getitem, _Records, types.SliceType)(_slice)
type_callable(operator.setitem)(
    lambda _: lambda records, index, value: _item_type(records, index) and types.none
)
lower_builtin(operator.setitem, _Records, types.Integer, types.Record)(_set_item)
