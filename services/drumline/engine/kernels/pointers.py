"""Lets kernels pass all of their tables as one pointer.

numba passes a tuple of arrays by value, at seven words an array, which for thirty tables makes
every call slow to run and slower still to compile.
"""

import hashlib
import operator
from typing import Any

import numba
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global, signature
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    register_model,
)


def _short(*described: object) -> str:
    return hashlib.sha256(repr(described).encode()).hexdigest()[:12]


class _Table(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"table_{_short(dtype)}")


class _Tables(types.Type):
    def __init__(self, arrays: Any) -> None:
        self.tables = {
            name: _Table(member.dtype) if isinstance(member, types.Array) else _Tables(member)
            for name, member in zip(arrays.fields, arrays, strict=True)
        }
        super().__init__(f"tables_{_short(self.tables)}")


@register_model(_Table)
class _TableModel(models.PrimitiveModel):
    def __init__(self, manager: Any, table: _Table) -> None:
        super().__init__(manager, table, manager.lookup(table.dtype).get_data_type().as_pointer())


@register_model(_Tables)
class _TablesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, tables: _Tables) -> None:
        super().__init__(manager, tables, cgutils.voidptr_t.as_pointer())


@infer_getattr
class _Members(AttributeTemplate):
    key = _Tables

    def generic_resolve(self, tables: _Tables, name: str) -> Any:  # type: ignore[override]
        return tables.tables.get(name)


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        table = arguments[0]
        return signature(table.dtype, table, types.intp) if isinstance(table, _Table) else None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        table = arguments[0]
        is_ours = isinstance(table, _Table)
        return signature(types.none, table, types.intp, table.dtype) if is_ours else None


@lower_getattr_generic(_Tables)
def _member(context: Any, builder: Any, tables: _Tables, value: Any, name: str) -> Any:
    address = builder.load(cgutils.gep(builder, value, list(tables.tables).index(name)))
    return builder.bitcast(address, context.get_value_type(tables.tables[name]))


@lower_builtin(operator.getitem, _Table, types.intp)
def _get_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return context.unpack_value(builder, call.return_type, builder.gep(values[0], [values[1]]))


@lower_builtin(operator.setitem, _Table, types.intp, types.Any)
def _set_item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    item, target = call.args[2], builder.gep(values[0], [values[1]])
    if isinstance(item, types.Record):
        # Stored as a value, a record would be copied byte by byte.
        cgutils.raw_memmove(builder, target, values[2], cgutils.intp_t(1), item.size)
    else:
        context.pack_value(builder, item, values[2], target)
    return context.get_dummy_value()


def _addresses(context: Any, builder: Any, arrays: Any, value: Any) -> Any:
    if isinstance(arrays, types.Array):
        return context.make_array(arrays)(context, builder, value).data
    addresses = cgutils.alloca_once(builder, cgutils.voidptr_t, size=len(arrays))
    for at, member in enumerate(arrays):
        data = _addresses(context, builder, member, builder.extract_value(value, at))
        builder.store(builder.bitcast(data, cgutils.voidptr_t), cgutils.gep(builder, addresses, at))
    return addresses


@intrinsic
def _bare(_: Any, arrays: Any) -> Any:
    if getattr(numba.config, "BOUNDSCHECK", None):
        return arrays(arrays), lambda context, builder, call, values: values[0]

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _addresses(context, builder, arrays, values[0])

    return _Tables(arrays)(arrays), generate


bare: Any = _bare
"""Turns a named tuple of contiguous arrays, or of such tuples, into tables that can only be
indexed, and not from the end. With NUMBA_BOUNDSCHECK=1 they stay arrays, with indices checked."""


def address_of(context: Any, builder: Any, table: Any, value: Any, index: Any) -> Any:
    """For intrinsics: of an item in a table, or in the array that it is with checked indices."""
    is_array = isinstance(table, types.Array)
    first = context.make_array(table)(context, builder, value).data if is_array else value
    return builder.gep(first, [index])


@intrinsic
def _copy_items(_: Any, target: Any, at: Any, source: Any, start: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        to = address_of(context, builder, target, *values[:2])
        first = address_of(context, builder, source, *values[2:4])
        size = context.get_abi_sizeof(context.get_data_type(target.dtype))
        cgutils.raw_memmove(builder, to, first, values[4], size)
        return context.get_dummy_value()

    return types.none(target, types.intp, source, types.intp, types.intp), generate


copy_items: Any = _copy_items
"""copy_items(target, at, source, start, count) copies items in one block."""
