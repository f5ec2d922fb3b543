"""Texts and numbers in the reader's language. Commands speak English; the page follows its user.

The English text is the key to the catalogues, locale/*.po.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

NAMES = {"de": "Deutsch", "fr": "Français", "it": "Italiano", "en": "English"}
_SPOKEN = ContextVar("language", default="en")


class Message:
    """A text that is translated only when shown, so that it follows a change of language."""

    def __init__(self, text: str, /, **values: object) -> None:
        self.text = text
        self.values = values

    def __str__(self) -> str:
        return gettext(self.text, **self.values)


def current() -> str:
    return _SPOKEN.get()


@contextmanager
def speaking(code: str) -> Iterator[None]:
    before = _SPOKEN.set(code)
    try:
        yield
    finally:
        _SPOKEN.reset(before)


def translate(text: str) -> str:
    return catalogue(current()).get(text, text)


def gettext(text: str, /, **values: object) -> str:
    """Plain text, which the templates escape like any other value."""
    return translate(text).format_map(
        {name: number(value) if isinstance(value, float) else value for name, value in values.items()}
    )


def in_english_only(text: str | None) -> str:
    """For a remark of the system's or of a library's, which no catalogue has."""
    return text if text and current() == "en" else ""


def number(value: float, pattern: str = "z.10g") -> str:
    """In Switzerland, only French has a decimal comma."""
    return format(value, pattern).replace(".", "," if current() == "fr" else ".")


@cache
def catalogue(code: str) -> dict[str, str]:
    if code == "en":
        return {}
    from babel.messages.pofile import read_po

    with (Path(__file__).parent / "locale" / f"{code}.po").open("rb") as stream:
        return {str(each.id): str(each.string) for each in read_po(stream) if each.id and each.string}
