"""The one way in which a result is put out."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import tauzero
from tauzero.cli.messages import say
from tauzero.cli.progress import stage
from tauzero.core.errors import InternalError
from tauzero.document.result import Result

Answer = TypeVar("Answer", bound=Result)


class Output:
    """Where a command's result goes. A path or a PDF that cannot be written is refused before the work.

    The work shows its `progress` under the label `doing`. `saving` holds the options of `tauzero.save`.
    """

    def __init__(
        self,
        doing: str,
        kind: type[Result],
        model: str,
        as_json: bool,
        out: Path | None = None,
        **saving: Any,
    ) -> None:
        self.progress = stage(doing)
        from tauzero.document.pdf import pdflatex
        from tauzero.report.export import check_destination

        if out is not None:
            check_destination(kind, out, model)
        if saving.get("pdf"):
            pdflatex()
        self._as_json, self._out, self._saving = as_json, out, saving

    def put(self, result: Answer, printing: Callable[[Answer], None] | None = None) -> Answer:
        """Print `result`, by `printing` if that is given, and save it."""
        try:
            if printing is None:
                emit(result, self._as_json, saved=self._out is not None)
            else:
                printing(result)
            sys.stdout.flush()
        except (Exception, SystemExit):  # what cannot be printed may yet be saved
            self._save(result)
            raise
        self._save(result)
        return result

    def _save(self, result: Result) -> None:
        if self._out is not None:
            stage(f"Writing {self._out.name or self._out}")
            say("Wrote " + ", ".join(map(str, tauzero.save(result, self._out, **self._saving))))


def refuse_faults(verification: tauzero.Verification | None) -> None:
    """The other claims' verdicts have been put out by now; the run must still not pass for a success."""
    if verification is not None and (faults := verification.faults):
        raise InternalError("\n".join(f"{claim.name}: {claim.fault}" for claim in faults))


def emit(result: Result, as_json: bool, saved: bool = False) -> None:
    """Print a result. One that is a file's text is printed as it is, unless it goes to a file."""
    from tauzero.document.terminal import show
    from tauzero.report.export import json_text

    if as_json:
        sys.stdout.write(json_text(result))
        for warning in getattr(result, "warnings", ()):
            say(f"warning: {warning}")
    elif isinstance(result, tauzero.Understanding):
        sys.stdout.write("" if saved else result.text)
    else:
        show(result.overview())
