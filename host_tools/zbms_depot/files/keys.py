"""TOML and JSON documents, and the checking of their keys and types."""

import difflib
import json
import math
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from zbms_depot.errors import InputError
from zbms_depot.files import text
from zbms_depot.files.numbers import range_fault
from zbms_depot.files.text import shown
from zbms_depot.language import Message, gettext, in_english_only

# tomllib needs quadratic time for a key of many parts, so that is refused before it starts.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY_PART}[ \t]*+){{{text.MAX_NESTING}}}")
_TOML_HINTS = {
    r"=\s*FILL_IN": Message("replace FILL_IN with this vehicle's value"),
    r"^name\s*=\s*\w": Message('write the name in straight quotes (")'),
    r"=\s*(True|TRUE|False|FALSE)\b": Message("write true or false in small letters"),
    r"=\s*[+-]?\d+,\d": Message("write numbers with a decimal point"),
    r"=\s*[“”„«‘’]": Message('write text in straight quotes (")'),
    r"[\xa0\u202f]": Message("replace the no-break space with a plain one"),
    r"=\s*[−–]": Message("write a plain minus (-)"),
}


class Keys:
    """One table of a document. Every error names the file and the key's whole path."""

    def __init__(self, mapping: object, source: str, path: str = "") -> None:
        if not isinstance(mapping, Mapping):
            raise InputError(source, path, gettext("must be a table, not {found}", found=_described(mapping)))
        self._mapping: Mapping[str, object] = mapping
        self._source = source
        self._prefix = path and f"{path}."

    def __contains__(self, key: str) -> bool:
        return key in self._mapping

    def __iter__(self) -> Iterator[str]:
        return iter(self._mapping)

    def error(self, key: str, cause: str) -> InputError:
        return InputError(self._source, self._prefix + key, cause)

    def check_format(self, newest: int) -> None:
        """Before `allow`, since a newer format may well have other keys. `value` tells if it is missing."""
        if "format" in self and (found := self.integer("format", 1)) > newest:
            raise self.error("format", text.newer_format(found, newest))

    def allow(self, known: Collection[str]) -> None:
        """Call this early, so that a misspelt key is reported as such, and not as a missing one."""
        for key in self._mapping:
            if key not in known:
                name = shown(key)[1:-1]
                nearest = difflib.get_close_matches(name.lower(), known, n=1)
                if nearest:
                    raise self.error(name, gettext("unknown key; did you mean {key}?", key=nearest[0]))
                raise self.error(
                    name, gettext("unknown key; the keys here are {keys}", keys=", ".join(known))
                )

    def value(self, key: str) -> object:
        if key not in self._mapping:
            raise self.error(key, gettext("is missing"))
        return self._mapping[key]

    def number(self, key: str, lowest: float = -math.inf, highest: float = math.inf) -> float:
        number = as_number(self.value(key), self._source, self._prefix + key)
        if fault := range_fault(number, lowest, highest):
            raise self.error(key, fault)
        return number

    def integer(self, key: str, lowest: float = -math.inf, highest: float = math.inf) -> int:
        number = self.number(key, lowest, highest)
        if not number.is_integer():
            raise self.error(key, gettext("must be a whole number, not {found}", found=shown(number)))
        return int(number)

    def text(self, key: str) -> str:
        return str(self._typed(key, str, Message("text in quotes")))

    def flag(self, key: str) -> bool:
        return bool(self._typed(key, bool, Message("true or false")))

    def array(self, key: str) -> list[object]:
        return list(self._typed(key, list, Message("a list")))

    def table(self, key: str) -> "Keys":
        return Keys(self.value(key), self._source, self._prefix + key)

    def tables(self, key: str) -> list["Keys"]:
        """The tables headed [[key]]; messages count them from 1."""
        entries = enumerate(
            self._typed(key, list, Message("a list of tables, each headed [[{key}]]", key=key)), 1
        )
        return [Keys(entry, self._source, f"{self._prefix}{key}[{place}]") for place, entry in entries]

    def _typed(self, key: str, kind: type, wanted: Message) -> Any:
        value = self.value(key)
        if not isinstance(value, kind):
            raise self.error(
                key, gettext("must be {wanted}, not {found}", wanted=wanted, found=_described(value))
            )
        return value


def as_number(value: object, *place: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(*place, gettext("must be a number, not {found}", found=_described(value)))
    try:
        if math.isfinite(value):
            return float(value)
    except OverflowError:
        raise InputError(*place, gettext("is too large")) from None
    raise InputError(*place, gettext("{value} is not a finite number", value=value))


def parse_toml(data: bytes, source: str) -> dict[str, Any]:
    text.check_size(len(data), text.MAX_TOML_BYTES, source)
    content = text.decode_text(data, source)
    if _DEEP_KEY.search(content):
        raise InputError(source, text.TOO_DEEP)
    try:
        document = tomllib.loads(content)
    except RecursionError:
        raise InputError(source, text.TOO_DEEP) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(source, *_toml_fault(str(error), content)) from None
    except ValueError:
        raise InputError(source, gettext("holds a number that is too large")) from None
    _check_nesting(document, source)
    return document


def parse_json(data: bytes, source: str) -> object:
    def once_each(pairs: list[tuple[str, object]]) -> dict[str, object]:
        table: dict[str, object] = {}
        for key, value in pairs:
            if key in table:
                raise InputError(source, gettext("the key {key} is given twice", key=shown(key)))
            table[key] = value
        return table

    text.check_size(len(data), text.MAX_JSON_BYTES, source)
    try:
        document = json.loads(text.decode_text(data, source), object_pairs_hook=once_each, parse_int=float)
    except RecursionError:
        raise InputError(source, text.TOO_DEEP) from None
    except json.JSONDecodeError as error:
        line = gettext("line {number}", number=error.lineno)
        raise InputError(source, line, gettext("is not valid JSON"), in_english_only(error.msg)) from None
    _check_nesting(document, source)
    return document


def _check_nesting(document: object, source: str) -> None:
    level = [document]
    for _ in range(text.MAX_NESTING + 1):
        tables = (value for each in level if isinstance(each, dict) for value in each.values())
        level = [*tables, *(value for each in level if isinstance(each, list) for value in each)]
    if level:
        raise InputError(source, text.TOO_DEEP)


def _toml_fault(message: str, content: str) -> tuple[str, str, str]:
    cause, _, place = message.rpartition(" (at ")
    lines = content.split("\n")
    found = re.match(r"line (\d+)", place)
    number = int(found[1]) if found else content.rstrip().count("\n") + 1
    line = lines[number - 1].strip()
    hint = next((str(hint) for pattern, hint in _TOML_HINTS.items() if re.search(pattern, line)), "")
    fault = gettext("{text} is not valid TOML", text=shown(line))
    return gettext("line {number}", number=number), fault, hint or in_english_only(cause[:100])


def _described(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return gettext("the text {text}", text=shown(value))
    if isinstance(value, int | float):
        return gettext("a number")
    kinds = {list: Message("a list"), dict: Message("a table"), type(None): Message("empty")}
    return str(kinds.get(type(value), in_english_only(f"a {type(value).__name__}") or value))
