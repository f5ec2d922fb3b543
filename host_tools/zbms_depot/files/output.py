"""Writes files whole or not at all, and tables that a spreadsheet opens safely."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from numbers import Number
from pathlib import Path

from zbms_depot.errors import InputError
from zbms_depot.files.text import FilePath

# A Swiss Excel splits a comma-separated row at its semicolons, so a formula can also start after one.
_FORMULA_START = re.compile(r'^(?=[\t\r]|\s*[=+@-])|(?<=;)(?="*[=+@-])')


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
        os.replace(temporary, target)
    except (FileExistsError, NotADirectoryError):
        raise InputError(path, "cannot be written", "a file stands where its folder should be") from None
    except OSError as error:
        raise InputError(path, "cannot be written", error.strerror) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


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
