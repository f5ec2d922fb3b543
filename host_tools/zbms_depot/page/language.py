"""The language of a request, and texts and numbers in it. The catalogues are locale/*.po."""

from functools import cache
from importlib.resources import files

from babel.messages.pofile import read_po
from babel.numbers import get_decimal_symbol
from flask import request

NAMES = {"de": "Deutsch", "fr": "Français", "it": "Italiano", "en": "English"}


class Message:
    """A text that is translated only when shown, so that it follows a change of language."""

    def __init__(self, text: str, **values: object) -> None:
        self.text = text
        self.values = values

    def __str__(self) -> str:
        return gettext(self.text, **self.values)


def chosen() -> str | None:
    """What the user has switched to."""
    code = request.args.get("switch") or request.args.get("lang")
    return code if code in NAMES else None


def current() -> str:
    # Not best_match: that would prefer an exact "en" to an earlier "de-CH".
    wanted = (tag[:2].lower() for tag, quality in request.accept_languages if quality)
    return chosen() or next((code for code in wanted if code in NAMES), "en")


def translate(text: str) -> str:
    return catalogue(current()).get(text, text)


def gettext(text: str, **values: object) -> str:
    """Plain text, which the templates escape like any other value."""
    return translate(text).format_map(
        {name: number(value) if isinstance(value, float) else value for name, value in values.items()}
    )


def number(value: float, pattern: str = "z.10g") -> str:
    return format(value, pattern).replace(".", get_decimal_symbol(f"{current()}_CH"))


@cache
def catalogue(code: str) -> dict[str, str]:
    if code == "en":
        return {}
    with (files(__package__) / "locale" / f"{code}.po").open("rb") as stream:
        return {str(each.id): str(each.string) for each in read_po(stream) if each.id and each.string}
