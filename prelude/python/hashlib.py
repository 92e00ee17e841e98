# `_sha2` is a primitive.

import math

_MASK = 0xFFFFFFFF
_START = (0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476, 0xC3D2E1F0)


def _rotated(word: int, bits: int) -> int:
    word &= _MASK
    return (word << bits | word >> 32 - bits) & _MASK


def _digest(data: bytes, state: Sequence[int], order: str, mix: Callable) -> bytes:
    """What MD5 and SHA-1 share: padding, and adding what `mix` makes of each block."""
    data += b"\x80" + bytes((55 - len(data)) % 64) + (8 * len(data)).to_bytes(8, order)
    for start in range(0, len(data), 64):
        words = [int.from_bytes(data[at:at + 4], order) for at in range(start, start + 64, 4)]
        state = [(old + new) & _MASK for old, new in zip(state, mix(words, *state))]
    return b"".join([word.to_bytes(4, order) for word in state])


def _mix_md5(words: list[int], a: int, b: int, c: int, d: int) -> tuple:
    for turn in range(64):
        if turn < 16:
            mixed, at, shifts = b & c | ~b & d, turn, (7, 12, 17, 22)
        elif turn < 32:
            mixed, at, shifts = d & b | ~d & c, 5 * turn + 1, (5, 9, 14, 20)
        elif turn < 48:
            mixed, at, shifts = b ^ c ^ d, 3 * turn + 5, (4, 11, 16, 23)
        else:
            mixed, at, shifts = c ^ (b | ~d), 7 * turn, (6, 10, 15, 21)
        mixed += a + int(abs(math.sin(turn + 1)) * 2**32) + words[at % 16]
        a, b, c, d = d, (b + _rotated(mixed, shifts[turn % 4])) & _MASK, b, c
    return a, b, c, d


def _mix_sha1(words: list[int], a: int, b: int, c: int, d: int, e: int) -> tuple:
    for turn in range(80):
        if turn >= 16:
            words.append(_rotated(words[-3] ^ words[-8] ^ words[-14] ^ words[-16], 1))
        if turn < 20:
            mixed = (b & c | ~b & d) + 0x5A827999
        elif 40 <= turn < 60:
            mixed = (b & c | b & d | c & d) + 0x8F1BBCDC
        else:
            mixed = (b ^ c ^ d) + (0x6ED9EBA1 if turn < 40 else 0xCA62C1D6)
        first = (_rotated(a, 5) + mixed + e + words[turn]) & _MASK
        a, b, c, d, e = first, a, _rotated(b, 30), c, d
    return a, b, c, d, e


class new:
    def __init__(self, name: str, data: bytes = b"", *, usedforsecurity: bool = True):
        self.name = name.lower()
        self._data = bytearray()
        self.update(data)

    @property
    def digest_size(self) -> int:
        return len(new(self.name).digest())

    def update(self, data: bytes) -> None:
        if isinstance(data, str):
            raise TypeError("Strings must be encoded before hashing")
        self._data += data

    def copy(self) -> new:
        return new(self.name, self._data)

    def digest(self) -> bytes:
        if self.name == "md5":
            return _digest(bytes(self._data), _START[:4], "little", _mix_md5)
        if self.name == "sha1":
            return _digest(bytes(self._data), _START, "big", _mix_sha1)
        return _sha2(self.name, self._data)

    def hexdigest(self) -> str:
        return self.digest().hex()


def _constructor(name: str) -> Callable:
    return lambda string=b"", *, usedforsecurity=True: new(name, string)


md5 = _constructor("md5")
sha1 = _constructor("sha1")
sha224 = _constructor("sha224")
sha256 = _constructor("sha256")
sha384 = _constructor("sha384")
sha512 = _constructor("sha512")
