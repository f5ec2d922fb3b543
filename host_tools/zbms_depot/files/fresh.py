"""Files that must never replace another."""

import os
from contextlib import suppress
from pathlib import Path

from zbms_depot.errors import InputError
from zbms_depot.files.text import FilePath


class Exists(InputError):
    def __init__(self, path: FilePath) -> None:
        super().__init__(path, "exists already, and is left as it is; choose another name")


def create_file(path: FilePath, text: str, permissions: int = 0o666) -> None:
    """In UTF-8. The permissions hold from the first byte."""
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
