# `_read` and `_write` are primitives.

import json

# CPython has its parts in these two modules.
decoder = encoder = json

_SPACE = " \t\n\r"


class JSONDecodeError(ValueError):
    def __init__(self, msg: str, doc: str, pos: int):
        self.msg = msg
        self.doc = doc
        self.pos = pos
        self.lineno = doc.count("\n", 0, pos) + 1
        self.colno = pos - doc.rfind("\n", 0, pos)
        super().__init__(f"{msg}: line {self.lineno} column {self.colno} (char {pos})")


class JSONEncoder:
    item_separator = ", "
    key_separator = ": "

    def __init__(self, *, skipkeys: bool = False, ensure_ascii: bool = True,
                 check_circular: bool = True, allow_nan: bool = True, sort_keys: bool = False,
                 indent: int | str | None = None, separators: tuple[str, str] | None = None,
                 default: Callable | None = None):
        self.skipkeys = skipkeys
        self.ensure_ascii = ensure_ascii
        self.check_circular = check_circular
        self.allow_nan = allow_nan
        self.sort_keys = sort_keys
        self.indent = indent
        if separators is not None:
            self.item_separator, self.key_separator = separators
        elif indent is not None:
            self.item_separator = ","
        if default is not None:
            self.default = default

    def default(self, o: object) -> object:
        raise TypeError(f"Object of type {type(o).__name__} is not JSON serializable")

    def encode(self, o: object) -> str:
        return "".join(self.iterencode(o))

    def iterencode(self, o: object, _one_shot: bool = False) -> Iterator[str]:
        """The text comes in one piece."""
        return iter([_write(self, o)])


class JSONDecoder:
    def __init__(self, *, object_hook: Callable | None = None, parse_float: Callable | None = None,
                 parse_int: Callable | None = None, parse_constant: Callable | None = None,
                 strict: bool = True, object_pairs_hook: Callable | None = None):
        self.object_hook = object_hook
        self.parse_float = parse_float
        self.parse_int = parse_int
        self.parse_constant = parse_constant
        self.strict = strict
        self.object_pairs_hook = object_pairs_hook

    def decode(self, s: str) -> object:
        value, end = self.raw_decode(s, len(s) - len(s.lstrip(_SPACE)))
        rest = s[end:].lstrip(_SPACE)
        if rest:
            raise JSONDecodeError("Extra data", s, len(s) - len(rest))
        return value

    def raw_decode(self, s: str, idx: int = 0) -> tuple[object, int]:
        return _read(self, s, idx)


def detect_encoding(b: bytes) -> str:
    """JSON starts with an ASCII character, so the zeros around that tell."""
    if b.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        return "utf-32"
    if b.startswith((b"\xff\xfe", b"\xfe\xff")):
        return "utf-16"
    if b.startswith(b"\0"):
        return "utf-32-be" if b.startswith(b"\0\0") else "utf-16-be"
    if b[1:2] == b"\0":
        return "utf-32-le" if b[2:4] == b"\0\0" else "utf-16-le"
    return "utf-8-sig"


def dumps(obj: object, *, cls: type | None = None, **options: object) -> str:
    return (cls or JSONEncoder)(**options).encode(obj)


def dump(obj: object, fp: TextIO, *, cls: type | None = None, **options: object) -> None:
    for piece in (cls or JSONEncoder)(**options).iterencode(obj):
        fp.write(piece)


def loads(s: str | bytes, *, cls: type | None = None, **options: object) -> object:
    if isinstance(s, (bytes, bytearray)):
        s = s.decode(detect_encoding(s))
    elif not isinstance(s, str):
        raise TypeError(f"the JSON object must be str, bytes or bytearray, not {type(s).__name__}")
    elif s.startswith("\ufeff"):
        raise JSONDecodeError("Unexpected UTF-8 BOM (decode using utf-8-sig)", s, 0)
    return (cls or JSONDecoder)(**options).decode(s)


def load(fp: IO, **options: object) -> object:
    return loads(fp.read(), **options)
