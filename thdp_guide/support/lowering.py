"""Short LLVM code for the commonest operations of kernels. It computes what numba's would.

numba takes about 45 instructions to read an element of an array, and leaves it to the optimiser to
remove most. Writing, parsing and removing them is a large part of compiling.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, ir_utils, lowering, types
from numba.core.runtime.context import NRTContext
from numba.np import arrayobj

_PLAIN_OPERATORS = {
    operator.add, operator.sub, operator.mul, operator.truediv,
    operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne,
}  # fmt: skip
_usual_owners = NRTContext.get_meminfos


def owners(runtime: Any, builder: Any, kind: Any, value: ir.Value) -> list[tuple[Any, ir.Value]]:
    """The counted blocks of memory in a value. numba takes each array apart to find its one."""
    if type(kind) is types.Array:
        return [(kind, builder.extract_value(value, 0))]
    found: list[tuple[Any, ir.Value]] = _usual_owners(runtime, builder, kind, value)
    return found


class LeanLowering(lowering.Lower):
    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        array = self.typeof(value.name)
        if not self._names_an_element(array, self.typeof(index.name)):
            return super().lower_getitem(resty, expr, value, index, signature)
        item = arrayobj.load_item(self.context, self.builder, array, self._address(value, index))
        return self.context.cast(self.builder, item, array.dtype, resty)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        array = self.typeof(target.name)
        if not self._names_an_element(array, self.typeof(index.name)):
            return super().lower_setitem(target, index, value, signature)
        item = self._cast_var(value, array.dtype)
        arrayobj.store_item(self.context, self.builder, array, item, self._address(target, index))
        return None

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        """numba would search all of an operator's types again, though they are known by now."""
        signature = self.fndesc.calltypes[expr]
        if op not in _PLAIN_OPERATORS or any(
            one not in (types.float64, types.int64) for one in signature.args
        ):
            return super().lower_binop(resty, expr, op)
        operands = list(map(self._cast_var, (expr.lhs, expr.rhs), signature.args))
        if op is operator.truediv and signature.args[0] == types.float64 == signature.args[1]:
            result = self.builder.fdiv(*operands)  # Kernels divide by zero as NumPy does.
        else:
            result = self.context.get_function(op, signature)(self.builder, operands)
        return self.context.cast(self.builder, result, signature.return_type, resty)

    def lower_call(self, resty: Any, expr: Any) -> Any:
        function = getattr(self.typeof(expr.func.name), "typing_key", None)
        kinds = [] if expr.vararg else [self.typeof(one.name) for one in expr.args]
        if function is len and kinds and type(kinds[0]) is types.Array and kinds[0].ndim:
            shape = self.context.data_model_manager[kinds[0]].get_field_position("shape")
            return self.builder.extract_value(self.loadvar(expr.args[0].name), [shape, 0])
        if function is range and resty == types.range_state64_type and len(kinds) in (1, 2):
            *start, stop = (self._cast_var(one, types.int64) for one in expr.args)
            return self._struct(resty, *(start or [stop.type(0)]), stop, stop.type(1))
        return super().lower_call(resty, expr)

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        if expr.op == "getiter" and self._counts_up(expr.value):
            return self._range_iterator(self.loadvar(expr.value.name), resty)
        if expr.op == "iternext" and self.typeof(expr.value.name) == types.range_iter64_type:
            return self._next_of_range(self.loadvar(expr.value.name), resty)
        return super().lower_expr(resty, expr)

    def delvar(self, name: str) -> None:
        model = self.context.data_model_manager[self.typeof(name)]
        if self.context.enable_nrt and model.contains_nrt_meminfo():
            super().delvar(name)

    def _counts_up(self, value: Any) -> bool:
        """Whether a value is a `range` that was given no step."""
        if self.typeof(value.name) != types.range_state64_type:
            return False
        call = ir_utils.guard(ir_utils.get_definition, self.func_ir, value)
        return (
            getattr(call, "op", "") == "call"
            and getattr(self.typeof(call.func.name), "typing_key", None) is range
            and call.vararg is None
            and len(call.args) < 3
        )

    def _range_iterator(self, span: ir.Value, kind: Any) -> ir.Value:
        """In numba's form: where the next number is kept, stop, step, and where the count is."""
        builder = self.builder
        start, stop, step = (builder.extract_value(span, field) for field in range(3))
        count = builder.select(
            builder.icmp_signed("<", start, stop), builder.sub(stop, start), stop.type(0)
        )
        number, left = (cgutils.alloca_once_value(builder, one) for one in (start, count))
        return self._struct(kind, number, stop, step, left)

    def _next_of_range(self, iterator: ir.Value, kind: Any) -> ir.Value:
        builder = self.builder
        number_at, step, left_at = (builder.extract_value(iterator, field) for field in (0, 2, 3))
        number, left = builder.load(number_at), builder.load(left_at)
        more = builder.icmp_signed(">", left, left.type(0))
        with builder.if_then(more):
            builder.store(builder.sub(left, left.type(1), flags=["nsw"]), left_at)
            builder.store(builder.add(number, step, flags=["nsw"]), number_at)
        return self._struct(kind, number, more)

    def _struct(self, kind: Any, *fields: ir.Value) -> ir.Value:
        struct = self.context.get_value_type(kind)(ir.Undefined)
        for place, field in enumerate(fields):
            struct = self.builder.insert_value(struct, field, place)
        return struct

    def _member(self, struct: ir.Value, place: int) -> ir.Value:
        """Of a tuple that was just built, it is the value that was put in."""
        while isinstance(struct, ir.InsertValue):
            if list(struct.indices) == [place]:
                return struct.value
            if struct.indices[0] == place:
                break
            struct = struct.aggregate
        return self.builder.extract_value(struct, place)

    def _names_an_element(self, array: Any, index: Any) -> bool:
        indices: Any = index if isinstance(index, types.BaseTuple) else [index]
        return (
            isinstance(array, types.Array)
            and (array.layout, array.ndim) == ("C", len(indices))
            and isinstance(array.dtype, types.Number | types.Boolean | types.Record)
            and all(types.unliteral(one) in types.signed_domain for one in indices)
            and not self.context.enable_boundscheck
        )

    def _address(self, array: Any, index: Any) -> ir.Value:
        builder, kind = self.builder, self.typeof(index.name)
        model = self.context.data_model_manager[self.typeof(array.name)]
        fields, given = self.loadvar(array.name), self.loadvar(index.name)
        indices = [(given, kind)]
        if hasattr(kind, "types"):
            indices = [(self._member(given, axis), one) for axis, one in enumerate(kind)]
        place = None
        for axis, (at, of_kind) in enumerate(indices):
            size = builder.extract_value(fields, [model.get_field_position("shape"), axis])
            at = self.context.cast(builder, at, of_kind, types.intp)
            if not (isinstance(at, ir.Constant) and at.constant >= 0):
                from_end = builder.icmp_signed("<", at, at.type(0))
                at = builder.select(from_end, builder.add(at, size), at)
            place = at if place is None else builder.add(builder.mul(place, size), at)
        return builder.gep(builder.extract_value(fields, model.get_field_position("data")), [place])
