import os

import pytest

from tauzero import InputError
from tauzero.core.files import write_atomically


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    target = tmp_path / "result.json"
    target.write_text("old")

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(target, "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("result.json", "old")]


def test_folders_are_made_and_links_are_followed(tmp_path):
    real = write_atomically(tmp_path / "a" / "b.txt", "β")
    link = tmp_path / "link.txt"
    link.symlink_to(real)
    write_atomically(link, "τ")
    assert link.is_symlink()
    assert real.read_text(encoding="utf-8") == "τ"
