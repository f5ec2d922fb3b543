"""The CRC-32 of frames and projections: the same as zlib's and MicroPython's."""

from collections.abc import Callable

import crcmod

crc32: Callable[[bytes], int] = crcmod.mkCrcFun(0x104C11DB7, initCrc=0, rev=True, xorOut=0xFFFFFFFF)
