"""The stepper as one self-contained module of LLVM."""

from __future__ import annotations

from typing import Any

import llvmlite.binding as llvm
from numba import cfunc, types

from tauzero.simulation.kernel.bridge import OPTIONS, numba_type
from tauzero.simulation.kernel.driver import advance
from tauzero.simulation.layout import Solver


def optimised_module(machine: Any, entry: str) -> Any:
    """The module for `machine`, whose only public function is `advance` under the name `entry`.

    With everything else private, the optimiser sees that no function can fail. It removes the paths that
    report an exception, and with them all references to Numba and Python.
    """
    wrapper = cfunc(types.int64(numba_type(Solver)), **OPTIONS)(lambda s: advance(s))
    module = llvm.parse_assembly(wrapper.inspect_llvm())
    for item in (*module.functions, *module.global_variables):
        if item.name == wrapper.native_name:
            item.name = entry
        elif not item.is_declaration:
            item.linkage = "internal"
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = False  # most loops run over a few states
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return module
