"""All output of both commands. It survives any name, any code page and a reader that has gone."""

import errno
import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

from zbms_depot.errors import InputError
from zbms_depot.files.text import printable
from zbms_depot.notices import Notice, collected, watching_progress

_LONG_FILE_SHARE = 0.1  # a file is long if its first part is less of it than this
_waiting: list[list[Notice]] = []


def _is_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


def progress_bar(items: Iterable[Any] | None = None, **options: Any) -> Any:
    """A tqdm bar that shows on a terminal only, and leaves nothing behind."""
    from tqdm import tqdm

    return tqdm(items, leave=False, disable=not _is_terminal(), **options)


@contextmanager
def counting(unit: str) -> Iterator[Callable[[int, int], None]]:
    """A bar for a reader that tells how many things have come, and how many there are."""
    with progress_bar(unit=unit) as bar:

        def progress(count: int, total: int) -> None:
            bar.total = total
            bar.update(count - bar.n)

        yield progress


class _ReadingBar:
    """On a terminal only, and only for a file that takes a while."""

    def __init__(self) -> None:
        self._bar: Any = None

    def show(self, share: float | None) -> None:
        if share is None:
            if self._bar is not None:
                self._bar.close()
            self._bar = None
        elif self._bar is not None:
            self._bar.update(max(share - self._bar.n, 0))
        elif share < _LONG_FILE_SHARE and _is_terminal():
            self._bar = progress_bar(total=1, bar_format="Reading {percentage:3.0f}% |{bar}| {remaining}")


@contextmanager
def telling_notices() -> Iterator[None]:
    """The readers' notices come before the command's first output. A refusal stands alone, as a rule."""
    with collected() as notices, watching_progress(_ReadingBar().show):
        _waiting.append(notices)
        try:
            yield
        except InputError:
            notices[:] = [notice for notice in notices if notice.explains_refusal]
            raise
        finally:
            tell_notices()
            _waiting.pop()


def tell_notices() -> None:
    """Call it before a long wait; any output calls it too."""
    if _waiting and (notices := _waiting[-1]):
        lines = list(dict.fromkeys(map(str, notices)))
        notices.clear()
        _write(sys.stderr, lines)


def say(*lines: str) -> None:
    """Results, on standard output. Each argument is one line."""
    _write(sys.stdout, lines)


def warn(*lines: str) -> None:
    """Progress, warnings and errors, on standard error. Each argument is one line."""
    _write(sys.stderr, lines)


def say_json(result: Mapping[str, object]) -> None:
    """The whole standard output of a --json call: ASCII, so that every code page carries it."""
    say(*json.dumps(result, indent=2, allow_nan=False).splitlines())


def say_file(text: str) -> None:
    """The content of a file, in UTF-8 whatever the code page, so that `> file` can be read back."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    say(*text.removesuffix("\n").split("\n"))


def say_table(headers: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[str] = ()) -> None:
    """A table of ready-formatted cells. The columns named in `numeric` align right."""
    from tabulate import tabulate

    cells = [[printable(cell) for cell in row] for row in rows]
    align = ["right" if header in numeric else "left" for header in headers] if cells else None
    say(*tabulate(cells, headers, colalign=align, disable_numparse=True).splitlines())


def tolerate_code_page() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _write(stream: TextIO | None, lines: Iterable[str]) -> None:
    tell_notices()
    if stream is None:
        return
    try:
        stream.write("".join(printable(line) + "\n" for line in lines))
        stream.flush()
    except OSError as error:
        # Python flushes again at exit; that must not fail too, and change the exit status.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        reader_left = error.errno in (errno.EPIPE, errno.EINVAL)  # Windows reports the second
        if stream is sys.stdout and not reader_left:
            raise InputError("standard output", error.strerror) from error
