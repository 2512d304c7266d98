"""The stepper as one self-contained module of LLVM."""

from __future__ import annotations

from typing import Any

import llvmlite.binding as llvm

from tauzero.simulation.stepper.bridge import COLLECTED, lower
from tauzero.simulation.stepper.driver import advance


def optimised_module(machine: Any, entry: str) -> Any:
    """The module for `machine`, whose only public function is `advance` under the name `entry`.

    With everything else private, the optimiser sees that no function can fail. It removes the paths that
    report an exception, and with them all references to Numba and Python.
    """
    wrapper = lower(advance, for_c=True).fndesc.llvm_cfunc_wrapper_name
    module, *others = map(llvm.parse_assembly, COLLECTED.sources)
    for other in others:
        module.link_in(other)
    for item in (*module.functions, *module.global_variables):
        if item.name == wrapper:
            item.name = entry
        elif not item.is_declaration:
            item.linkage = "internal"
            for hint in COLLECTED.hints.get(item.name, ()):
                item.add_function_attribute(hint)
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = tuning.loop_interleaving = False  # most loops run over a few states
    tuning.loop_unrolling = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return module
