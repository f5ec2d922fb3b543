"""Opens users' files: their size limits, their encodings, and how their text is shown in a message."""

import codecs
import io
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from zbms_depot.errors import InputError
from zbms_depot.language import Message, gettext, in_english_only

FilePath = str | os.PathLike[str]

MB = 1_000_000
MAX_TOML_BYTES = 1 * MB
MAX_YAML_BYTES = 4 * MB
MAX_JSON_BYTES = 16 * MB
MAX_XML_BYTES = 64 * MB
MAX_TABLE_BYTES = 1000 * MB
MAX_WORKBOOK_BYTES = 256 * MB  # unpacked
MAX_TABLE_ROWS = 200_000
MAX_LINE_ROWS = 1_100_000
MAX_RUN_ROWS = 10_000_000
MAX_TITLE_ROWS = 100
MAX_COLUMNS = 1000
MAX_ROW_CHARACTERS = 100_000
MAX_NESTING = 32
TOO_DEEP = Message("is nested deeper than the limit of {limit} levels", limit=MAX_NESTING)

_MAX_SHOWN_CHARACTERS = 60
# Controls, invisible formatting (such as a change of writing direction), surrogates and line separators.
_UNPRINTABLE = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_UTF8_READ_AS_CP1252 = re.compile("Ã[\xa0-\xbf„–œ‰]|â€")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@contextmanager
def open_file(path: FilePath, max_bytes: int) -> Iterator[BinaryIO]:
    if os.path.isdir(path):
        raise InputError(path, gettext("is a folder, not a file"))
    if not os.path.exists(path):
        raise InputError(path or "''", gettext("no such file"))
    if not os.path.isfile(path):
        raise InputError(path, gettext("is a pipe or a device, not a file"))
    try:
        check_size(os.path.getsize(path), max_bytes, str(path))
        with open(path, "rb") as stream:
            yield stream
    except OSError as error:
        raise InputError(path, gettext("cannot be read"), in_english_only(error.strerror)) from None


def read_bytes(path: FilePath, max_bytes: int) -> bytes:
    with open_file(path, max_bytes) as stream:
        return stream.read()


def check_size(size_bytes: int, max_bytes: int, source: str) -> None:
    if size_bytes > max_bytes:
        cause = gettext(
            "holds {size} bytes, above the limit of {limit} MB", size=size_bytes, limit=max_bytes // MB
        )
        raise InputError(source, cause)


def newer_format(found: int, newest: int) -> str:
    return gettext(
        "{found} is newer than format {newest}, which this zbms reads; update zbms",
        found=found,
        newest=newest,
    )


def decode_text(data: bytes, source: str) -> str:
    """The text, with every kind of line end as a line feed."""
    return as_text(io.BytesIO(data), source, MAX_RUN_ROWS).read()


def as_text(stream: BinaryIO, source: str, max_rows: int) -> io.TextIOWrapper:
    """Tries the whole file first, since its only umlaut may stand in the last row."""
    for encoding in _likely_encodings(stream.read(4)):
        stream.seek(0)
        text = io.TextIOWrapper(stream, encoding=encoding)
        try:
            _check_text(text, source, max_rows)
        except UnicodeError:
            text.detach()
        else:
            text.seek(0)
            return text
    raise InputError(source, gettext("is not text in UTF-8, UTF-16 or Windows-1252"))


def shown(value: object) -> str:
    """A user's value for a message: short, on one line, and with no control character."""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    text = str(value)
    return repr(text if len(text) <= _MAX_SHOWN_CHARACTERS else text[:_MAX_SHOWN_CHARACTERS] + "...")


def printable(text: str) -> str:
    """The text on one line, with whatever a terminal would obey spelled out as an escape."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNPRINTABLE else c for c in text)


def _likely_encodings(start: bytes) -> list[str]:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return [encoding]
    if 0 in start[:2]:
        return ["utf-16-be" if start[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252"]


def _check_text(text: io.TextIOWrapper, source: str, max_rows: int) -> None:
    rows, blank = 0, True
    while chunk := text.read(MB):
        if "\0" in chunk:
            raise InputError(source, gettext("is not a text file, or is damaged: it holds zero bytes"))
        if text.encoding == "cp1252" and (found := _UTF8_READ_AS_CP1252.search(chunk)):
            row = rows + chunk.count("\n", 0, found.start()) + 1
            cause = gettext("is UTF-8, but other parts are not; save it as UTF-8")
            raise InputError(source, gettext("row {number}", number=row), cause)
        blank = blank and chunk.isspace()
        rows += chunk.count("\n")
        if rows > max_rows:
            raise InputError(source, gettext("has more rows than the limit of {limit}", limit=max_rows))
    if blank:
        raise InputError(source, gettext("is empty"))
