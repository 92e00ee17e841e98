_ALPHABET = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
_crc_table = []


class Error(ValueError):
    pass


class Incomplete(Exception):
    pass


def _ascii(data: str | bytes) -> bytes:
    if not isinstance(data, str):
        return b"" + data
    if not data.isascii():
        raise ValueError("string argument should contain only ASCII characters")
    return data.encode()


def hexlify(data: bytes, sep: str | bytes | None = None, bytes_per_sep: int = 1) -> bytes:
    data = b"" + data
    return (data.hex() if sep is None else data.hex(sep, bytes_per_sep)).encode()


def unhexlify(hexstr: str | bytes, /) -> bytes:
    digits = _ascii(hexstr)
    if len(digits) % 2:
        raise Error("Odd-length string")
    if digits.strip(b"0123456789abcdefABCDEF"):
        raise Error("Non-hexadecimal digit found")
    return bytes.fromhex(digits.decode())


b2a_hex = hexlify
a2b_hex = unhexlify


def b2a_base64(data: bytes, /, *, newline: bool = True) -> bytes:
    data = b"" + data
    text = bytearray()
    for start in range(0, len(data), 3):
        group = data[start:start + 3]
        bits = int.from_bytes(group.ljust(3, b"\0") if len(group) < 3 else group)
        text.extend([_ALPHABET[bits >> shift & 63] for shift in (18, 12, 6, 0)[:len(group) + 1]])
    return bytes(text + b"=" * (-len(data) % 3) + b"\n" * newline)


def _sextets(text: bytes) -> list[int]:
    """The values of the digits, up to the padding that completes a group. The rest is skipped."""
    values = []
    padding = 0
    for byte in text:
        if byte in _ALPHABET:
            values.append(_ALPHABET.index(byte))
            padding = 0
        elif byte == ord("=") and len(values) % 4 >= 2:
            padding += 1
            if (len(values) + padding) % 4 == 0:
                return values
    if len(values) % 4:
        raise Error("Incorrect padding")
    return values


def a2b_base64(data: str | bytes, /, *, strict_mode: bool = False) -> bytes:
    text = _ascii(data)
    if strict_mode and (text.rstrip(b"=").strip(_ALPHABET) or text.startswith(b"=")):
        raise Error("Only base64 data is allowed")
    values = _sextets(text)
    if strict_mode and len(values) % 4 and len(text) > len(values) + -len(values) % 4:
        raise Error("Excess data after padding")

    decoded = bytearray()
    for start in range(0, len(values), 4):
        group = values[start:start + 4]
        bits = sum([value << shift for value, shift in zip(group, (18, 12, 6, 0))])
        decoded += bits.to_bytes(3)[:len(group) - 1]
    return bytes(decoded)


def crc32(data: bytes, crc: int = 0, /) -> int:
    for entry in range(len(_crc_table), 256):
        for _ in range(8):
            entry = entry >> 1 ^ (0xEDB88320 if entry & 1 else 0)
        _crc_table.append(entry)

    crc = ~crc & 0xFFFFFFFF
    for byte in b"" + data:
        crc = _crc_table[(crc ^ byte) & 0xFF] ^ crc >> 8
    return crc ^ 0xFFFFFFFF


def crc_hqx(data: bytes, crc: int, /) -> int:
    for byte in b"" + data:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return crc & 0xFFFF
