"""Machine code on disk. A missing, damaged or unwritable cache costs time, and nothing else."""

from __future__ import annotations

import contextlib
import hashlib
import os
import sys
from pathlib import Path

from tauzero.core.errors import InputError
from tauzero.core.files import write_atomically

_MAX_FILES = 2_000  # a model takes a few kilobytes; beyond this many the older half is dropped
_DIGEST_BYTES = hashlib.sha256().digest_size


def folder() -> Path:
    """TAUZERO_CACHE_DIR, or a folder in NUMBA_CACHE_DIR, or one in the user's cache."""
    if chosen := os.environ.get("TAUZERO_CACHE_DIR"):
        return Path(chosen)
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    roots = map(os.environ.get, ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"))
    return Path(os.path.expanduser(next(filter(None, roots), usual))) / "tauzero"


def fetch(name: str) -> bytes | None:
    """What was stored under `name`, if it is intact."""
    try:
        content = _path(name).read_bytes()
    except OSError:
        return None
    code = content[_DIGEST_BYTES:]
    return code if content[:_DIGEST_BYTES] == _digest(name, code) else None


def store(name: str, code: bytes) -> bool:
    """Keep `code` under `name`, and say whether that was possible."""
    try:
        write_atomically(_path(name), _digest(name, code) + code)
    except InputError:
        return False
    with contextlib.suppress(OSError):  # another process may be pruning too
        models = list(folder().glob("model-*.bin"))
        if len(models) > _MAX_FILES:
            for path in sorted(models, key=os.path.getmtime)[: _MAX_FILES // 2]:
                path.unlink()
    return True


def _path(name: str) -> Path:
    return folder() / f"{name}.bin"


def _digest(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()
