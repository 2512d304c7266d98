"""From LLVM's language to functions that can be called, by way of the cache on disk.

The stepper is compiled by Numba, but its machine code needs nothing of Numba's, so a warm start does not pay
for importing it. The cache's key covers every source file of the stepper, which Numba's own does not.
"""

from __future__ import annotations

import ctypes
import functools
import hashlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from tauzero.core.errors import ComputationError
from tauzero.core.progress import notices
from tauzero.simulation.codegen import cache
from tauzero.simulation.stepper import layout

STEPPER_ENTRY = "tauzero_advance"
_SLOW_TO_COMPILE = 1_000_000  # characters of LLVM's language that take about a second
_ONE_COMPILER = threading.Lock()


class Library:
    """Machine code in memory. Its addresses are valid while this object lives."""

    def __init__(self, code: bytes) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()

    def address(self, name: str) -> int:
        return self._engine.get_function_address(name)


def target() -> Any:
    """A code generator for this processor."""
    triple, processor, features = _host()
    machine = llvm.Target.from_triple(triple)
    relocation = "static" if machine.name.startswith("x86") else "default"
    return machine.create_target_machine(processor, features, opt=2, reloc=relocation, jit=True)


def model_library(source: str) -> Library:
    """The functions of a model, from their text in LLVM's language."""
    name = _name("model", source.encode())
    code = cache.fetch(name)
    if code is None:
        if len(source) > _SLOW_TO_COMPILE:
            notices.info("Compiling the model.")
        code = target().emit_object(llvm.parse_assembly(source))
        cache.store(name, code)
    return Library(code)


def stepper() -> Callable[[int], int]:
    """`stepper.driver.advance`, taking the address of a `Solver`. It runs without the interpreter's lock."""
    with _ONE_COMPILER:
        return _loaded_stepper()[0]


@functools.cache
def _loaded_stepper() -> tuple[Callable[[int], int], Library]:
    sources = sorted(Path(layout.__file__).parent.glob("*.py"))
    name = _name("stepper", b"".join(path.read_bytes() for path in sources))
    code = cache.fetch(name)
    if code is None:
        notices.info("Compiling the stepper. This takes a few seconds, once.")
        code = _stepper_code_apart() if _numba_settings() else _stepper_code()
        if not cache.store(name, code):
            notices.info(
                f"The cache in {cache.folder()} cannot be written, so every run compiles. Set "
                "TAUZERO_CACHE_DIR to a writable folder."
            )
    library = Library(code)
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(library.address(STEPPER_ENTRY)), library


def _stepper_code() -> bytes:
    from tauzero.simulation.stepper.build import optimised_module

    machine = target()
    return machine.emit_object(optimised_module(machine, STEPPER_ENTRY))


def _numba_settings() -> set[str]:
    return {name for name in os.environ if name.startswith("NUMBA_")} - {"NUMBA_CACHE_DIR"}


def _stepper_code_apart() -> bytes:
    """Compile in a process without the user's settings for Numba.

    They are meant for the user's own code: NUMBA_DISABLE_JIT would stop ours from compiling, and others would
    change what goes into the cache. Numba reads them on import, which may have happened already.
    """
    settings = _numba_settings()
    environment = {name: value for name, value in os.environ.items() if name not in settings}
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    script = f"import sys, {__name__} as machine; sys.stdout.buffer.write(machine._stepper_code())"
    done = subprocess.run(
        [sys.executable, "-P", "-c", script], env=environment, stdin=subprocess.DEVNULL, capture_output=True
    )
    if done.returncode or not done.stdout:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ComputationError(
            f"the stepper could not be compiled: {cause} Try without {', '.join(sorted(settings))}."
        )
    return done.stdout


@functools.cache
def _host() -> tuple[str, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _name(kind: str, source: bytes) -> str:
    platform = repr((_host(), llvmlite.__version__)).encode()
    return f"{kind}-{hashlib.sha256(platform + source).hexdigest()[:32]}"
