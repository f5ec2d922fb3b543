"""The depot key: its file, and giving it to a unit. No message here shows any of its content."""

import re
import secrets
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from zbms.contract import messages
from zbms_depot.client.link import Refusal
from zbms_depot.client.unit import Unit
from zbms_depot.errors import InputError, UnitError
from zbms_depot.files.output import create_file
from zbms_depot.files.text import MAX_TOML_BYTES, FilePath, decode_text, newer_format, read_bytes

FORMAT = 1
# Given as a projection by mistake, the file is refused at this line, so the message cannot quote the key.
_HEADING = f"ZBMS depot key, format {FORMAT}. Keep it secret, and keep a copy."
_ANY_HEADING = re.compile(r"ZBMS depot key, format (\d{1,3})\b")
_DIGITS = f"[0-9a-fA-F]{{{2 * messages.KEY_BYTES}}}"
_OWNER_ONLY = 0o600
_KEY_ADVICE = (
    "name the file of the unit's key with --key-file or ZBMS_KEY_FILE; "
    "if that key is lost or damaged, remove it with `zbms flash --forget-key`"
)


def create_key(path: FilePath) -> None:
    create_file(path, f"{_HEADING}\n{secrets.token_hex(messages.KEY_BYTES)}\n", _OWNER_ONLY)


def read_key(path: FilePath) -> bytes:
    if re.fullmatch(_DIGITS, str(path).strip()):
        raise InputError("give the name of the key's file, never the key itself")
    return parse_key(read_bytes(path, MAX_TOML_BYTES), str(path))


def parse_key(data: bytes, source: str) -> bytes:
    text = decode_text(data, source)
    if (heading := _ANY_HEADING.match(text)) and int(heading[1]) > FORMAT:
        raise InputError(source, "format", newer_format(int(heading[1]), FORMAT))
    digits = text.removeprefix(_HEADING).strip()
    # A unit without a key takes zeros for it, so those would let anyone in.
    if not re.fullmatch(_DIGITS, digits) or not int(digits, 16):
        raise InputError(source, "is not a depot key; `zbms key new` makes one")
    return bytes.fromhex(digits)


@contextmanager
def unlocked(connection: AbstractContextManager[Unit], key_file: FilePath | None) -> Iterator[Unit]:
    """A unit that has no key is reached without one, so that one setting serves a whole fleet."""
    key = read_key(key_file) if key_file else None
    with connection as unit:
        if unit.status().has_key:
            if key is None:
                raise UnitError(f"{unit.link.name}: the unit has a depot key; {_KEY_ADVICE}")
            unit.key = key
        try:
            yield unit
        except Refusal as refusal:
            if refusal.code != messages.WRONG_KEY:
                raise
            raise UnitError(f"{refusal} (tried {key_file}); {_KEY_ADVICE}") from None
