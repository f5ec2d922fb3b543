"""Who may change the unit: a fresh challenge, answered with HMAC-SHA256 (RFC 2104) under the depot key.

A unit without a key takes zeros for it, so that even there a late or repeated frame changes nothing.
"""

import os
from hashlib import sha256

from zbms.contract import messages
from zbms.contract.messages import CHALLENGE_BYTES, KEY_BYTES, PROOF_BYTES, Refused
from zbms.runtime.constant import const
from zbms.storage.store import DAMAGED, EMPTY, Store

_FRESH_S = const(5)


def _xor(left: bytes, right: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(left, right))


def _hmac(key: bytes, message: bytes) -> bytes:
    key += bytes(64 - len(key))
    inner = sha256(_xor(key, b"\x36" * 64) + message).digest()
    return sha256(_xor(key, b"\x5c" * 64) + inner).digest()


class Access:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._state, self._key = store.key()
        self._challenge = b""
        self._issued_s = 0

    def has_key(self) -> bool:
        return self._state != EMPTY

    def challenge(self, now_s: int) -> bytes:
        self._challenge = os.urandom(CHALLENGE_BYTES)
        self._issued_s = now_s
        return self._challenge

    def admit(self, kind: int, payload: bytes, now_s: int) -> bytes:
        """The request behind the challenge and the proof."""
        challenge = self._challenge
        if not challenge or payload[:CHALLENGE_BYTES] != challenge or now_s - self._issued_s > _FRESH_S:
            raise Refused(messages.STALE, "the challenge is used or too old")
        self._challenge = b""
        if self._state == DAMAGED:
            raise Refused(messages.WRONG_KEY, "the unit's depot key is damaged")
        request = payload[CHALLENGE_BYTES + PROOF_BYTES :]
        proof = _hmac(self._key, challenge + bytes([kind]) + request)
        # A challenge allows one try, so the time that this comparison takes gives nothing away.
        if payload[CHALLENGE_BYTES : CHALLENGE_BYTES + PROOF_BYTES] != proof:
            raise Refused(messages.WRONG_KEY, "the depot key is wrong or missing")
        return request

    def change_key(self, challenge: bytes, masked_key: bytes) -> None:
        """The new key comes masked by the old. An empty one removes the key."""
        if len(masked_key) not in (0, KEY_BYTES):
            raise Refused(messages.BAD_REQUEST, "the key has the wrong size")
        self._store.save_key(_xor(masked_key, _hmac(self._key, b"mask" + challenge)))
        self._state, self._key = self._store.key()
