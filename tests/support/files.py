"""Saves users' files, and catches the readers' refusals."""

import openpyxl
import pytest

from zbms_depot.errors import InputError


def save(path, content, encoding="utf-8"):
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def refusal(read, path, *arguments):
    """The one-line message, after the file's name that it must start with."""
    with pytest.raises(InputError) as caught:
        read(path, *arguments)
    message = str(caught.value)
    assert message.startswith(f"{path}: ")
    assert message.isprintable()
    return message.removeprefix(f"{path}: ")
