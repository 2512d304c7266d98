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
from numba import njit, types
from numba.extending import intrinsic, lower_builtin, models, register_model

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"error_model": "numpy", "_nrt": False}  # no exceptions and no allocation: no need of a runtime


def compiled(function: Function) -> Function:
    """Compile a function of the stepper for the types that its annotations name."""
    hints = typing.get_type_hints(function)
    result = numba_type(hints.pop("return"))
    signature = result(*map(numba_type, hints.values()))
    return njit(signature, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function)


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
