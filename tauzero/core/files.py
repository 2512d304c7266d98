"""Writing that loses nothing: the files of one call are all complete, or all as they were."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import signal
import stat
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from tauzero.core.errors import InputError
from tauzero.core.interrupts import handled_by

PathLike = str | os.PathLike[str]

_NO_ROOM = (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC))
_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_READ_FROM: dict[str, set[str]] = {}  # a model's name is a relative path, and the working folder may change


def note_input(name: str) -> None:
    """Remember which file the model `name` has just been read from."""
    if os.path.isfile(name):
        _READ_FROM.setdefault(name, set()).add(os.path.realpath(name))


def spare_input(name: str, paths: Iterable[PathLike]) -> None:
    """Refuse a path that leads to the file of the model `name`, by any spelling or link."""
    for path in paths:
        for source in _READ_FROM.get(name, (name,)):
            with contextlib.suppress(OSError):
                if os.path.isfile(source) and os.path.samefile(os.path.realpath(path), source):
                    raise InputError(
                        f"cannot write {path}: it is the model's own file, which was left as it is. "
                        "Choose another name."
                    )


def is_disk_full(error: OSError) -> bool:
    return error.errno in _NO_ROOM


def write_failure(what: PathLike, error: OSError) -> InputError:
    advice = " The disk is full: free some space, or write elsewhere." * is_disk_full(error)
    return InputError(f"cannot write {what}: {error.strerror or error}.{advice}")


def write_atomically(path: PathLike, content: str | bytes) -> Path:
    """`write_together`, for one file."""
    return write_together({Path(path): content})[0]


def write_together(contents: Mapping[Path, str | bytes]) -> list[Path]:
    """Write every content (text as UTF-8) beside its path, and only then rename them all into place.

    Symbolic links are followed, and a file keeps its mode, owner and attributes. After a failure every file
    is as it was, and no new file or folder is left.
    """
    changes = {path: _Change(Path(os.path.realpath(path))) for path in contents}
    with _stops_deferred(), contextlib.ExitStack() as tidy, contextlib.ExitStack() as undo:
        try:
            for path, change in changes.items():
                tidy.callback(change.tidy)
                change.prepare(contents[path], undo)
            for path, change in changes.items():  # noqa: B007 - the message below names it
                change.apply(undo, is_last=change is next(reversed(changes.values())))
        except OSError as error:
            raise write_failure(path, error) from error
        undo.pop_all()
    return list(contents)


class _Change:
    def __init__(self, target: Path) -> None:
        self.target = target
        self._new = self.target.parent / f".{uuid.uuid4().hex}.part"
        self._old = self._new.with_suffix(".old")
        self._is_stranded = False

    def prepare(self, content: str | bytes, undo: contextlib.ExitStack) -> None:
        before = self.target.stat() if os.path.lexists(self.target) else None
        if before and not stat.S_ISREG(before.st_mode):
            raise OSError("it exists and is not an ordinary file")
        if before and not os.access(self.target, os.W_OK):
            raise OSError("the file is write-protected")
        for folder in reversed(self.target.parents):
            if not folder.is_dir():
                folder.mkdir(exist_ok=True)
                undo.callback(_quietly, folder.rmdir)
        undo.callback(_quietly, self._new.unlink)
        mode = 0o600 if before else 0o666  # a private file's content is never open to others
        with open(self._new, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            stream.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        if before:
            self._inherit(before)

    def _inherit(self, before: os.stat_result) -> None:
        """As far as we are allowed to, and the file system has such things."""
        if hasattr(os, "chown"):
            _quietly(os.chown, self._new, -1, before.st_gid)
            _quietly(os.chown, self._new, before.st_uid, -1)
        _quietly(shutil.copystat, self.target, self._new)  # with the access lists and other attributes
        _quietly(os.chmod, self._new, stat.S_IMODE(before.st_mode))
        _quietly(os.utime, self._new)

    def apply(self, undo: contextlib.ExitStack, is_last: bool) -> None:
        existed = self.target.exists()
        if existed and not is_last:
            try:
                os.link(self.target, self._old)
            except OSError:  # not every file system has hard links
                shutil.copy2(self.target, self._old)
        os.replace(self._new, self.target)
        if not existed:
            undo.callback(_quietly, self.target.unlink)
        elif not is_last:
            undo.callback(self._restore)

    def _restore(self) -> None:
        try:
            os.replace(self._old, self.target)
        except OSError as error:
            self._is_stranded = True
            raise InputError(
                f"writing failed, and {self.target} could not be put back. Its old content is in {self._old}."
            ) from error

    def tidy(self) -> None:
        if not self._is_stranded:
            _quietly(self._old.unlink)


def _quietly(action: Callable[..., object], *arguments: object) -> None:
    with contextlib.suppress(OSError):
        action(*arguments)


@contextlib.contextmanager
def _stops_deferred() -> Iterator[None]:
    """Ctrl-C and the like take effect after the block."""
    caught: list[int] = []
    try:
        with handled_by(lambda number, _: caught.append(number), _STOPS):
            yield
    finally:
        for number in caught:
            signal.raise_signal(number)
