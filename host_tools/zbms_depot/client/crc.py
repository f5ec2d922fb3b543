"""The CRC-32 of frames and projections: the same as zlib's and MicroPython's."""

from collections.abc import Callable

import crcmod

# A second argument is the CRC of the bytes before.
crc32: Callable[..., int] = crcmod.mkCrcFun(0x104C11DB7, initCrc=0, rev=True, xorOut=0xFFFFFFFF)
