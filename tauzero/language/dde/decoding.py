"""From the bytes of a file to its lines."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from tauzero.core.errors import InputError
from tauzero.core.limits import MAX_TEXT_BYTES

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DOCUMENTS = {
    b"%PDF": "a PDF",
    b"PK\x03\x04": "a Word or zip file",
    b"{\\rtf": "rich text",
    b"\x1f\x8b": "compressed",
}
_LINE_END = re.compile("\r\n|[\n\r\v\f\x85\u2028\u2029]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u2061"))


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}.") from error
    _check_size(len(data), str(path))
    return decode(data, str(path))


def decode(data: bytes, file: str) -> str:
    for signature, kind in _DOCUMENTS.items():
        if data.startswith(signature):
            raise InputError(f"{file} is {kind}, not plain text. Save the model as a text file.")
    for encoding in _candidates(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError(f"{file} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def split_lines(text: str, file: str) -> list[str]:
    """The lines, whatever ends them, without the characters that take no room on the page."""
    _check_size(len(text), file)
    return _LINE_END.split(text.rstrip("\x1a").translate(_INVISIBLE))


def _candidates(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    if b"\0" in data:  # UTF-16 without a mark: the zero bytes are the high halves of Latin letters
        return ("utf-16-le",) if data[1::2].count(0) >= data[::2].count(0) else ("utf-16-be",)
    return ("utf-8", "cp1252")


def _check_size(size: int, file: str) -> None:
    if size > MAX_TEXT_BYTES:
        raise InputError(f"{file} is too large: the limit is 1 MB of text.")
