"""What Numba needs to be told in order to work on the structures of `layout`."""

from __future__ import annotations

import ctypes
import functools
import inspect
import operator
import typing
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Flags, compile_extra
from numba.core.cpu import FastMathOptions
from numba.core.registry import cpu_target
from numba.core.typing.templates import infer_global, make_concrete_template
from numba.extending import intrinsic, lower_builtin, models, register_model

from tauzero.simulation.stepper.tableau import SHARES, SUMS

Function = TypeVar("Function", bound=Callable[..., Any])


class Collector(JITCodeLibrary):
    """Keeps the text of what Numba generates, so that it is optimised and assembled once, as a whole.

    `njit` would do both for every function together with all that it calls, which takes three times as long.
    """

    def __init__(self) -> None:
        super().__init__(cpu_target.target_context.codegen(), "stepper")
        self.sources: dict[str, None] = {}
        self.hints: dict[str, tuple[str, ...]] = {}

    def add_ir_module(self, module: Any) -> None:
        self.sources[str(module)] = None

    def add_linking_library(self, library: Any) -> None:
        self.sources[library.get_llvm_str()] = None


COLLECTED = Collector()


def lower(function: Callable[..., Any], *, for_c: bool = False) -> Any:
    """Compile `function` into COLLECTED for the types of its annotations, and return Numba's record."""
    hints = typing.get_type_hints(function)
    result = numba_type(hints.pop("return"))
    flags = Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_rewrites = True
    flags.no_cfunc_wrapper = not for_c
    flags.fastmath = FastMathOptions({"contract"})
    flags.error_model = "numpy"  # a division by zero gives infinity, not an exception
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compile_extra(
        *contexts, function, tuple(map(numba_type, hints.values())), result, flags, {}, COLLECTED
    )


def compiled(function: Function, *hints: str) -> Function:
    """Make `function` part of the stepper. It can be called from other such functions, not from Python."""
    record = lower(function)
    COLLECTED.hints[record.fndesc.mangled_name] = hints
    signature = record.signature

    @lower_builtin(function, *signature.args)
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        callee = context.declare_function(builder.module, record.fndesc)
        return context.call_conv.call_function(
            builder, callee, signature.return_type, signature.args, arguments
        )[1]

    template = make_concrete_template(function.__name__, function, [signature])
    infer_global(function, types.Function(template))
    return function


def inlined(function: Function) -> Function:
    """`compiled`, for the few functions that run at every stage."""
    return compiled(function, "alwaysinline")


def outlined(function: Function) -> Function:
    """`compiled`, for the rare branches of those."""
    return compiled(function, "noinline")


class Rows(types.CPointer):
    """A pointer to structures. Indexing gives a reference to one, so that its fields can be assigned."""


class Structure(types.Record):
    """A record that may hold pointers, which NumPy has no name for."""

    @property
    def dtype(self) -> np.dtype:
        return np.dtype((np.void, self.size))


register_model(Rows)(models.PointerModel)
register_model(Structure)(models.RecordModel)


@lower_builtin(operator.getitem, Rows, types.Integer)
def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.gep(arguments[0], [arguments[1]])


@functools.cache
def numba_type(kind: Any) -> Any:
    plain = {float: types.float64, int: types.int64, bool: types.boolean, type(None): types.void}
    if kind in plain:
        return plain[kind]
    if typing.get_origin(kind) is list:
        (item,) = typing.get_args(kind)
        return (types.CPointer if item in plain else Rows)(numba_type(item))
    fields = [
        (name, {"type": numba_type(field), "offset": getattr(kind, name).offset})
        for name, field in inspect.get_annotations(kind, eval_str=True).items()
    ]
    return Structure(fields, ctypes.sizeof(kind), aligned=True)


def _call(typing_context: Any, address: Any, x: Any, y: Any, out: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        function, *pointers = arguments
        kind = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(builder.inttoptr(function, kind.as_pointer()), pointers)

    return types.void(address, x, y, out), generate


call: Callable[[int, list[float], list[float], list[float]], None] = intrinsic(_call)
"""Call the generated function at an address."""


def _accumulate(typing_context: Any, sums: Any, row: Any, stage: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sums, row, stage, factor = arguments
        vector, matrix = ir.VectorType(ir.DoubleType(), SUMS), types.float64[:, ::1]
        table = context.make_array(matrix)(
            context, builder, context.make_constant_array(builder, matrix, SHARES)
        )
        shares = builder.gep(builder.bitcast(table.data, vector.as_pointer()), [stage])
        target = builder.gep(builder.bitcast(sums, vector.as_pointer()), [row])
        first = builder.insert_element(vector(None), factor, ir.IntType(32)(0))
        factors = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), SUMS)(None))
        product = builder.fmul(builder.load(shares, align=8), factors, flags=["contract"])
        is_first = builder.icmp_signed("==", stage, stage.type(0))
        before = builder.select(is_first, vector(None), builder.load(target, align=8))
        builder.store(builder.fadd(before, product, flags=["contract"]), target, align=8)

    return types.void(sums, types.int64, types.int64, types.float64), generate


accumulate: Callable[[list[float], int, int, float], None] = intrinsic(_accumulate)
"""Add SHARES[stage] * factor to the sums of one row, as one vector. Stage 0 starts them afresh."""
