"""Sixteen numbers that a kernel works on at once, to price as many moves side by side.

They are LLVM's vectors of single-precision floats, which it splits to fit any processor.
No index is checked here, even with NUMBA_BOUNDSCHECK=1.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.datamodel import models
from numba.extending import intrinsic, register_model

from drumline.engine.kernels.pointers import address_of

LANES = 16
_FLOATS, _INDEX = ir.VectorType(ir.FloatType(), LANES), ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


_lanes = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _FLOATS)


def _pointer(context: Any, builder: Any, table: Any, value: Any, at: Any) -> Any:
    first = address_of(context, builder, table, value, at)
    item = context.get_data_type(table.dtype)
    return builder.bitcast(first, ir.VectorType(item, LANES).as_pointer())


@intrinsic
def _spread(_: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        first = builder.insert_element(_FLOATS(ir.Undefined), values[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))

    return _lanes(types.float32), generate


@intrinsic
def _load(_: Any, table: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, table, *values), align=4)

    return _lanes(table, types.intp), generate


@intrinsic
def _store(_: Any, table: Any, at: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(context, builder, table, *values[:2]), align=4)
        return context.get_dummy_value()

    return types.none(table, types.intp, _lanes), generate


@intrinsic
def _pick(_: Any, lanes: Any, table: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        sources = builder.load(_pointer(context, builder, table, *values[1:]), align=4)
        picked = _FLOATS(ir.Undefined)
        for lane in map(_INDEX, range(LANES)):
            item = builder.extract_element(values[0], builder.extract_element(sources, lane))
            picked = builder.insert_element(picked, item, lane)
        return picked

    return _lanes(_lanes, table, types.intp), generate


def _lane_by_lane(emit: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(_: Any, left: Any, right: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda context, builder, call, values: emit(builder, *values)

    return intrinsic(typed)


spread: Any = _spread
"""spread(number) has it in every lane."""
load: Any = _load
"""load(table, at), from a table of float32."""
store: Any = _store
"""store(table, at, lanes)."""
pick: Any = _pick
"""pick(lanes, table, at) rearranges them by the numbers in a table of int32."""
lower = _lane_by_lane(lambda to, a, b: to.select(to.fcmp_ordered("<", a, b), a, b))
higher = _lane_by_lane(lambda to, a, b: to.select(to.fcmp_ordered(">", a, b), a, b))
plus = _lane_by_lane(lambda to, a, b: to.fadd(a, b))
times = _lane_by_lane(lambda to, a, b: to.fmul(a, b))
