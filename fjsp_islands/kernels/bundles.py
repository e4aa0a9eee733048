"""Passes a named tuple of arrays to compiled code by reference.

numba would copy its hundreds of words into every call, and take minutes to compile that.
"""

import hashlib
from typing import Any, TypeVar

from numba import typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)


class Bundle(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields, self.content = fields, types.Tuple(list(fields.values()))
        super().__init__(name + hashlib.sha256(repr(fields).encode()).hexdigest()[:8])


def bundle(cls: Class) -> Class:
    """Compiled code can then read the tuple's fields by name, and do nothing else with it."""

    def type_of(value: Any, context: Any) -> Bundle:
        return Bundle(cls.__name__, dict(zip(value._fields, map(typeof, value), strict=True)))

    typeof_impl.register(cls)(type_of)
    return cls


@register_model(Bundle)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Bundle) -> None:
        super().__init__(manager, kind, manager.lookup(kind.content).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Bundle

    def generic_resolve(self, kind: Bundle, name: str) -> Any:
        return kind.fields.get(name)


@unbox(Bundle)
def _unbox(kind: Bundle, value: Any, call: Any) -> Any:
    """The address goes through a Python number, so no read can be moved before the writing."""
    content, python = call.unbox(kind.content, value), call.pyapi
    address = cgutils.alloca_once_value(call.builder, content.value)
    number = python.long_from_ssize_t(call.builder.ptrtoint(address, cgutils.intp_t))
    opaque = call.builder.bitcast(python.long_as_voidptr(number), address.type)
    python.decref(number)
    return NativeValue(opaque, content.is_error, content.cleanup)


@lower_getattr_generic(Bundle)
def _read(context: Any, builder: Any, kind: Bundle, address: Any, name: str) -> Any:
    """It is marked as never changing, which lets the compiler keep it at hand."""
    field = builder.load(cgutils.gep_inbounds(builder, address, 0, list(kind.fields).index(name)))
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field
