# The native layout is that of 64-bit Linux on every system.

import math

_SIZES = {"x": 1, "c": 1, "s": 1, "p": 1, "?": 1, "b": 1, "B": 1, "h": 2, "H": 2, "i": 4, "I": 4,
          "l": 4, "L": 4, "q": 8, "Q": 8, "e": 2, "f": 4, "d": 8}
_NATIVE_SIZES = {**_SIZES, "l": 8, "L": 8, "n": 8, "N": 8, "P": 8}
_FRACTION_BITS = {"e": 10, "f": 23, "d": 52}
_MOST_KEPT = 100
_kept = {}


class error(Exception):
    pass


def _float_to_bits(number: float, size: int, fraction_bits: int) -> int:
    highest = (1 << 8 * size - 1 - fraction_bits) - 1
    sign = (math.copysign(1, number) < 0) << 8 * size - 1
    if not math.isfinite(number):
        return sign | highest << fraction_bits | math.isnan(number) << fraction_bits - 1
    if number == 0:
        return sign
    biased = max(math.frexp(number)[1] - 1 + highest // 2, 1)
    significand = round(math.ldexp(abs(number), fraction_bits + highest // 2 - biased))
    # The significand's leading bit, if it has one, adds 1 to the exponent.
    bits = (biased - 1 << fraction_bits) + significand
    if bits >> fraction_bits >= highest:
        raise OverflowError("float too large to pack")
    return sign | bits


def _bits_to_float(bits: int, size: int, fraction_bits: int) -> float:
    highest = (1 << 8 * size - 1 - fraction_bits) - 1
    biased = bits >> fraction_bits & highest
    fraction = bits & (1 << fraction_bits) - 1
    if biased == highest:
        magnitude = math.nan if fraction else math.inf
    else:
        significand = fraction | (biased > 0) << fraction_bits
        magnitude = math.ldexp(significand, max(biased, 1) - highest // 2 - fraction_bits)
    return -magnitude if bits >> 8 * size - 1 else magnitude


def _counted_codes(text: str) -> Iterator[tuple[int, str]]:
    digits = ""
    for character in text:
        if character.isdigit():
            digits += character
        elif digits or not character.isspace():
            yield int(digits or 1), character
            digits = ""
    if digits:
        raise error("repeat count given without format specifier")


class Struct:
    def __init__(self, format: str | bytes):
        self.format = format.decode() if isinstance(format, bytes) else format
        has_prefix = self.format.startswith(tuple("@=<>!"))
        prefix = self.format[0] if has_prefix else "@"
        self._order = "big" if prefix in ">!" else "little"
        self._is_native = prefix == "@"
        # Each has its code, its offset and its size.
        self._fields = []
        self.size = 0
        for count, code in _counted_codes(self.format[has_prefix:]):
            self._add_fields(count, code)

    def _add_fields(self, count: int, code: str) -> None:
        size = (_NATIVE_SIZES if self._is_native else _SIZES).get(code)
        if size is None:
            raise error("bad char in struct format")
        if self._is_native:
            self.size += -self.size % size
        if code in "sp":
            self._fields.append((code, self.size, count))
        elif code != "x":
            self._fields += [(code, self.size + at * size, size) for at in range(count)]
        self.size += count * size

    def _pack_float(self, code: str, size: int, value: object) -> bytes:
        if not hasattr(value, "__float__"):
            raise error("required argument is not a float")
        try:
            bits = _float_to_bits(float(value), size, _FRACTION_BITS[code])
        except OverflowError:
            if not self._is_native or code != "f":
                raise
            bits = _float_to_bits(math.copysign(math.inf, value), size, _FRACTION_BITS[code])
        return bits.to_bytes(size, self._order)

    def _pack_one(self, code: str, size: int, value: object) -> bytes:
        if code in "csp":
            if not isinstance(value, (bytes, bytearray)) or (code == "c" and len(value) != 1):
                raise error(f"argument for '{code}' must be a bytes object of a fitting length")
            if code == "p":
                value = bytes([max(0, min(len(value), size - 1, 255))]) + value
            return value[:size].ljust(size, b"\0")
        if code == "?":
            return bytes([bool(value)])
        if code in "efd":
            return self._pack_float(code, size, value)
        if not hasattr(value, "__index__"):
            raise error("required argument is not an integer")
        try:
            return value.__index__().to_bytes(size, self._order, signed=code.islower())
        except OverflowError:
            raise error(f"argument out of range for '{code}'") from None

    def _unpack_one(self, code: str, data: bytes) -> object:
        if code in "cs":
            return data
        if code == "p":
            return data[1:1 + data[0]]
        if code in "efd":
            bits = int.from_bytes(data, self._order)
            return _bits_to_float(bits, len(data), _FRACTION_BITS[code])
        number = int.from_bytes(data, self._order, signed=code.islower())
        return number != 0 if code == "?" else number

    def pack(self, *values: object) -> bytes:
        if len(values) != len(self._fields):
            raise error(f"pack expected {len(self._fields)} items for packing (got {len(values)})")
        packed = bytearray(self.size)
        for (code, offset, size), value in zip(self._fields, values):
            packed[offset:offset + size] = self._pack_one(code, size, value)
        return bytes(packed)

    def _start(self, buffer: bytes, offset: int) -> int:
        start = offset + len(buffer) if offset < 0 else offset
        if not 0 <= start <= len(buffer) - self.size:
            raise error(f"a buffer of {len(buffer)} bytes lacks {self.size} at offset {offset}")
        return start

    def pack_into(self, buffer: bytearray, offset: int, /, *values: object) -> None:
        start = self._start(buffer, offset)
        buffer[start:start + self.size] = self.pack(*values)

    def unpack(self, buffer: bytes, /) -> tuple:
        if len(b"" + buffer) != self.size:
            raise error(f"unpack requires a buffer of {self.size} bytes")
        return self.unpack_from(buffer)

    def unpack_from(self, buffer: bytes, offset: int = 0) -> tuple:
        start = self._start(buffer, offset)
        data = b"" + buffer[start:start + self.size]
        values = [self._unpack_one(code, data[at:at + size]) for code, at, size in self._fields]
        return tuple(values)

    def iter_unpack(self, buffer: bytes, /) -> Iterator[tuple]:
        if self.size == 0 or len(buffer) % self.size:
            raise error(f"iterative unpacking requires a buffer of a multiple of {self.size} bytes")
        return (self.unpack_from(buffer, start) for start in range(0, len(buffer), self.size))


def _compiled(format: str | bytes) -> Struct:
    if format not in _kept:
        if len(_kept) == _MOST_KEPT:
            _kept.clear()
        _kept[format] = Struct(format)
    return _kept[format]


def calcsize(format: str, /) -> int:
    return _compiled(format).size


def pack(format: str, /, *values: object) -> bytes:
    return _compiled(format).pack(*values)


def pack_into(format: str, buffer: bytearray, offset: int, /, *values: object) -> None:
    _compiled(format).pack_into(buffer, offset, *values)


def unpack(format: str, buffer: bytes, /) -> tuple:
    return _compiled(format).unpack(buffer)


def unpack_from(format: str, /, buffer: bytes, offset: int = 0) -> tuple:
    return _compiled(format).unpack_from(buffer, offset)


def iter_unpack(format: str, buffer: bytes, /) -> Iterator[tuple]:
    return _compiled(format).iter_unpack(buffer)
