"""From LaTeX to PDF, where TeX is installed."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from tauzero.core.errors import ComputationError
from tauzero.core.files import write_failure

_PASSES = 2  # the second resolves equation numbers and the widths of long tables
_SECONDS_ALLOWED = 120
_ARGUMENTS = ("-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "document.tex")


def pdflatex() -> str:
    """Where the program is."""
    program = shutil.which("pdflatex")
    if program is None:
        raise ComputationError(
            "a PDF needs pdflatex, which is not on the PATH. Install TeX Live or MiKTeX, or write a "
            ".tex file and compile it elsewhere."
        )
    return program


def typeset(tex: str, files: Mapping[str, bytes] | None = None) -> tuple[bytes, str]:
    """The PDF of a whole document, which may include `files` by name, and pdflatex's log."""
    try:
        return _typeset(pdflatex(), tex, files)
    except OSError as error:
        raise write_failure("the temporary files of pdflatex", error) from error


def _typeset(program: str, tex: str, files: Mapping[str, bytes] | None) -> tuple[bytes, str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, content in {**(files or {}), "document.tex": tex.encode()}.items():
            (folder / file).write_bytes(content)
        for _ in range(_PASSES):
            try:
                run = subprocess.run(
                    [program, *_ARGUMENTS],
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_SECONDS_ALLOWED,
                )
            except subprocess.TimeoutExpired:
                raise ComputationError(f"pdflatex did not finish in {_SECONDS_ALLOWED} s.") from None
            log = run.stdout.decode(errors="replace")
            if run.returncode:
                cause = next((line for line in log.splitlines() if line.startswith("!")), log[-200:])
                raise ComputationError(f"pdflatex failed, so nothing was written: {cause}")
        return (folder / "document.pdf").read_bytes(), log
