"""How a reader tells the user what it understood, and what it doubts.

Notices go to the standard logger `zbms`: notes as INFO, cautions as WARNING. The commands print both on
standard error. Give the parts as for an InputError: the file, then the row, then the matter.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_LOGGER = logging.getLogger("zbms")
_watchers: list[Callable[[float | None], None]] = []


@dataclass(frozen=True)
class Notice:
    text: str
    is_caution: bool
    explains_refusal: bool = False

    def __str__(self) -> str:
        return f"{'Warning' if self.is_caution else 'Note'}: {self.text}."


def note(*parts: object) -> None:
    """What was understood, or was left out for a sure reason."""
    _LOGGER.info(": ".join(str(part) for part in parts if part))


def caution(*parts: object, explains_refusal: bool = False) -> None:
    """Something in a file that could change the result. Most are dropped if the input is then refused."""
    _LOGGER.warning(": ".join(str(part) for part in parts if part), extra={"explains": explains_refusal})


@contextmanager
def collected() -> Iterator[list[Notice]]:
    """The notices given meanwhile, as for a report. Other listeners get them too."""
    notices: list[Notice] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            is_caution = record.levelno >= logging.WARNING
            notices.append(Notice(record.getMessage(), is_caution, getattr(record, "explains", False)))

    collector, level = Collector(), _LOGGER.level
    _LOGGER.addHandler(collector)
    _LOGGER.setLevel(logging.INFO)
    try:
        yield notices
    finally:
        _LOGGER.setLevel(level)
        _LOGGER.removeHandler(collector)


def progress(share: float | None) -> None:
    """How much of a long file is read; None when the reading is over."""
    for watcher in _watchers:
        watcher(share)


@contextmanager
def watching_progress(watcher: Callable[[float | None], None]) -> Iterator[None]:
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)
