import re

BOM_UTF8 = b"\xef\xbb\xbf"
BOM = BOM_LE = BOM_UTF16 = BOM_UTF16_LE = b"\xff\xfe"
BOM_BE = BOM_UTF16_BE = b"\xfe\xff"
BOM_UTF32 = BOM_UTF32_LE = b"\xff\xfe\0\0"
BOM_UTF32_BE = b"\0\0\xfe\xff"

_CONTROLS = {"\n": "", **dict(zip("\\'\"abfnrtv", "\\'\"\a\b\f\n\r\t\v"))}
_ESCAPE = r"(?s)\\(?:([0-7]{1,3})|(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})|(.?))"


def encode(obj: str, encoding: str = "utf-8", errors: str = "strict") -> bytes:
    "".encode(encoding)
    return obj.encode(encoding, errors)


def decode(obj: bytes | str, encoding: str = "utf-8", errors: str = "strict") -> str:
    "".encode(encoding)
    if isinstance(obj, str) and "escape" in encoding:
        obj = obj.encode()
    return str(obj, encoding, errors)


def getdecoder(encoding: str) -> Callable:
    return lambda data, errors="strict": (decode(data, encoding, errors), len(data))


def getencoder(encoding: str) -> Callable:
    return lambda text, errors="strict": (encode(text, encoding, errors), len(text))


def open(filename: str, mode: str = "r", encoding: str | None = None, errors: str = "strict",
         buffering: int = -1) -> IO:
    import io
    if encoding is None:
        return io.open(filename, mode)
    return io.open(filename, mode.replace("b", ""), encoding=encoding, errors=errors, newline="")


def _escape(text: str) -> bytes:
    """The encoder of `unicode_escape`."""
    return "".join([ascii(character)[1:-1] for character in text]).encode()


def _unescape(text: str) -> str:
    """The decoder of `unicode_escape`."""
    def replace(found: re.Match) -> str:
        octal, hexadecimal, other = found.groups()
        if other is None:
            return chr(int(octal, 8) if octal else int(hexadecimal[1:], 16))
        if other == "N":
            _unsupported("the names of characters")
        if other in ("", "x", "u", "U"):
            data = text.encode("latin-1")
            raise UnicodeDecodeError("unicodeescape", data, *found.span(), "truncated escape")
        return _CONTROLS.get(other, found[0])
    return re.sub(_ESCAPE, replace, text)
