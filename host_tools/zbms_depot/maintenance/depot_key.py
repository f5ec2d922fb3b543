"""The depot key's file. No message here shows any of its content."""

import re
import secrets

from zbms import messages
from zbms_depot.errors import InputError
from zbms_depot.files.fresh import create_file
from zbms_depot.files.text import MAX_TOML_BYTES, FilePath, decode_text, read_bytes

# Given as a projection by mistake, the file is refused at this line, so the message cannot quote the key.
_HEADING = "ZBMS depot key. Keep it secret, and keep a copy."
_DIGITS = f"[0-9a-fA-F]{{{2 * messages.KEY_BYTES}}}"
_OWNER_ONLY = 0o600


def create_key(path: FilePath) -> None:
    create_file(path, f"{_HEADING}\n{secrets.token_hex(messages.KEY_BYTES)}\n", _OWNER_ONLY)


def read_key(path: FilePath) -> bytes:
    if re.fullmatch(_DIGITS, str(path).strip()):
        raise InputError("give the name of the key's file, never the key itself")
    return parse_key(read_bytes(path, MAX_TOML_BYTES), str(path))


def parse_key(data: bytes, source: str) -> bytes:
    digits = decode_text(data, source).removeprefix(_HEADING).strip()
    # A unit without a key takes zeros for it, so those would let anyone in.
    if not re.fullmatch(_DIGITS, digits) or not int(digits, 16):
        raise InputError(source, "is not a depot key; `zbms key new` makes one")
    return bytes.fromhex(digits)
