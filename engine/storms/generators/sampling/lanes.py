"""Sum the gaps between scores for 32 places at once, in the processor's registers.

Numba's own loops keep such sums in memory and check for overlap first, which takes longer than
the sums. These are LLVM's portable vectors, so they suit any processor.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 32
_WORDS = ir.VectorType(ir.IntType(16), LANES)


class _Sums(types.Type):
    """This is numba's type for a vector of unsigned 16-bit sums."""


_SUMS = _Sums("lane sums")


@register_model(_Sums)
class _SumsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORDS)  # type: ignore[no-untyped-call]


def _compiled_in(typed: Callable[..., Any]) -> Callable[..., Any]:
    """Kernels call these without the first argument."""
    return intrinsic(typed)


@_compiled_in
def no_gaps(typing: Any) -> Any:
    return _SUMS(), lambda *_: ir.Constant(_WORDS, None)


@_compiled_in
def plus_gaps(typing: Any, sums: Any, scores: Any, start: Any, score: Any) -> Any:
    """Give `sums + abs(scores[start : start + LANES] - score)`, for int16 scores."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = _lanes_at(context, builder, scores, *values[1:3])
        gaps = builder.sub(builder.load(place, align=2), _in_every_lane(builder, values[3]))
        negated = builder.sub(ir.Constant(_WORDS, None), gaps)
        larger = builder.select(builder.icmp_signed(">", gaps, negated), gaps, negated)
        return builder.add(values[0], larger)

    return _SUMS(_SUMS, scores, types.int64, types.int16), build


@_compiled_in
def any_below(typing: Any, sums: Any, bar: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        below = builder.icmp_unsigned("<", values[0], _in_every_lane(builder, values[1]))
        return cgutils.is_not_null(builder, builder.bitcast(below, ir.IntType(LANES)))

    return types.boolean(_SUMS, types.uint16), build


@_compiled_in
def add_into(typing: Any, totals: Any, start: Any, sums: Any) -> Any:
    """Do `totals[start : start + LANES] += sums`, for int32 totals."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = _lanes_at(context, builder, totals, *values[:2])
        old = builder.load(place, align=4)
        builder.store(builder.add(old, builder.zext(values[2], old.type)), place, align=4)

    return types.void(totals, types.int64, _SUMS), build


def _lanes_at(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [start])
    vector = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    return builder.bitcast(first, vector.as_pointer())


def _in_every_lane(builder: Any, word: Any) -> Any:
    first = builder.insert_element(ir.Constant(_WORDS, None), word, ir.IntType(32)(0))
    from_the_first = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    return builder.shuffle_vector(first, first, from_the_first)
