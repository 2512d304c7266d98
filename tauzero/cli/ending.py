"""How a run ends: a short message, and an exit status that means one thing."""

from __future__ import annotations

import _thread
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tauzero.cli.messages import say
from tauzero.cli.streams import output_failure
from tauzero.core import __version__
from tauzero.core.errors import InputError, InternalError, TauzeroError
from tauzero.core.files import is_disk_full, write_failure

REFUTED = 1  # under --strict. The statuses 2 and 3 are those of `core.errors`.
INTERRUPTED = 130  # the shell's convention for Ctrl-C
PIPE_CLOSED = 141  # and for a reader that has gone, as `head` does

_DETAILS = "TAUZERO_TRACEBACK"
_LONGEST_CAUSE = 200
_RETRY_SECONDS = 0.05  # time to leave the callback that lost an interrupt
_interrupted = threading.Event()


@contextmanager
def watched_interrupts() -> Iterator[None]:
    """Note Ctrl-C when it comes: compiled code may turn it into any error, and a callback may drop it."""

    def interrupt(*_: object) -> None:
        _interrupted.set()
        raise KeyboardInterrupt

    def unraisable(event: Any) -> None:
        if isinstance(event.exc_value, KeyboardInterrupt):
            retries.append(threading.Timer(_RETRY_SECONDS, _thread.interrupt_main))
            retries[-1].start()
        elif not _interrupted.is_set():
            hook(event)

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    retries: list[threading.Timer] = []
    hook, sys.unraisablehook = sys.unraisablehook, unraisable
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        for retry in retries:
            retry.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = hook
        _interrupted.clear()


@contextmanager
def explained() -> Iterator[None]:
    """Turn any failure into its message and its exit status."""
    try:
        yield
    except SystemExit:
        raise
    except BaseException as error:
        if _interrupted.is_set():
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second one must not break into the message
        message, status = _explanation(error)
        if os.environ.get(_DETAILS, "0") not in ("", "0"):
            traceback.print_exception(error)
        say(message)
        raise SystemExit(status) from None


@contextmanager
def ending() -> Iterator[None]:
    """Exit, and with status 0 only if all output has arrived."""
    status: str | int | None = 0
    try:
        with explained():
            yield
    except SystemExit as stop:
        status = stop.code
    sys.stdout.flush()
    failure = output_failure()
    if isinstance(failure, BrokenPipeError):
        status = status or PIPE_CLOSED
    elif failure is not None:
        say(str(write_failure("to standard output", failure)))
        status = status or InputError.exit_status
    sys.exit(status)


def _explanation(error: BaseException) -> tuple[str, int]:
    # An interrupted sweep still saves its points, and has to say if it cannot.
    if isinstance(error, KeyboardInterrupt) or (_interrupted.is_set() and not isinstance(error, InputError)):
        return "interrupted.", INTERRUPTED
    if isinstance(error, InternalError):
        return f"{error}\n{_how_to_report()}", error.exit_status
    if isinstance(error, TauzeroError):
        return str(error), error.exit_status
    if isinstance(error, MemoryError):
        return "out of memory. Ask for fewer points, roots or digits.", TauzeroError.exit_status
    if isinstance(error, OSError) and is_disk_full(error):
        return str(write_failure(error.filename or "a temporary file", error)), InputError.exit_status
    cause = " ".join(traceback.format_exception_only(error)[0].split())
    cause = cause[:_LONGEST_CAUSE] + "..." * (len(cause) > _LONGEST_CAUSE)
    return f"unforeseen error{_place(error)}: {cause}\n{_how_to_report()}", InternalError.exit_status


def _place(error: BaseException) -> str:
    """The last line of tauzero that the error passed, unless it comes from another process."""
    package = Path(__file__).parent.parent
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if (file := Path(frame.f_code.co_filename)).is_relative_to(package):
            place = file.relative_to(package).as_posix()
            return "" if place == "core/workers.py" else f" at {place}:{line}"
    return ""


def _how_to_report() -> str:
    return (
        f"This is a fault of tauzero {__version__}; please report it with the model. For the details, run "
        f"again with the environment variable {_DETAILS}=1."
    )
