"""Writes files whole or not at all, and tables that a spreadsheet opens safely."""

import os
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from numbers import Number
from pathlib import Path

from zbms_depot.errors import InputError
from zbms_depot.files.text import FilePath

# A Swiss Excel splits a comma-separated row at its semicolons, so a formula can also start after one.
_FORMULA_START = re.compile(r'^(?=[\t\r]|\s*[=+@-])|(?<=;)(?="*[=+@-])')
_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8)


class Exists(InputError):
    def __init__(self, path: FilePath) -> None:
        super().__init__(path, "exists already, and is left as it is; choose another name")


def write_file(path: FilePath, data: str | bytes) -> None:
    """Text is written as UTF-8, with its line ends as they are."""
    target = Path(os.path.realpath(path))
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(path, "cannot be written", "it is a folder or a device")
    temporary = target.with_name(f".zbms-{os.urandom(8).hex()}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(temporary, "xb") as stream:
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            stream.write(data.encode(errors="backslashreplace") if isinstance(data, str) else data)
            stream.flush()
            os.fsync(stream.fileno())
        _replace(temporary, target)
    except (FileExistsError, NotADirectoryError):
        raise InputError(path, "cannot be written", "a file stands where its folder should be") from None
    except OSError as error:
        raise InputError(path, "cannot be written", error.strerror) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def _replace(source: Path, target: Path) -> None:
    """On Windows, a virus scanner or an indexer holds a new file for a moment, and that denies access."""
    for pause_s in _PAUSES_S:
        try:
            return os.replace(source, target)
        except PermissionError:
            time.sleep(pause_s)
    return os.replace(source, target)


def create_file(path: FilePath, text: str, permissions: int = 0o666) -> None:
    """For a file that must never replace another. In UTF-8. The permissions hold from the first byte."""
    created = False
    try:
        with suppress(FileExistsError):  # a file in the folder's place: opening says so
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, permissions)) as stream:
            created = True
            stream.write(text.encode())
            stream.flush()
            os.fsync(stream.fileno())
    except FileExistsError:
        raise Exists(path) from None
    except OSError as error:
        if created:
            os.unlink(path)
        raise InputError(path, "cannot be written", error.strerror) from None


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """Pass numbers as numbers. Text that would open as a formula gets a leading apostrophe."""
    return "".join(",".join(map(_cell, row)) + "\n" for row in (header, *rows))


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, Number):
        return str(value)
    text = _FORMULA_START.sub("'", str(value))
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
