# Only the checksums.

import binascii

crc32 = binascii.crc32


def adler32(data: bytes, value: int = 1, /) -> int:
    high, low = divmod(value & 0xFFFFFFFF, 1 << 16)
    for byte in b"" + data:
        low += byte
        high += low
    return high % 65521 << 16 | low % 65521
