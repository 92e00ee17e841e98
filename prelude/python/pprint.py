import collections
import re
import types


class _Rank:
    """Sorts any values: those that have no order go by their types' names."""

    def __init__(self, value: object):
        self.value = value

    def __lt__(self, other: _Rank) -> bool:
        try:
            return self.value < other.value
        except TypeError:
            return str(type(self.value)) < str(type(other.value))


def _prints_as(value: object, *kinds: type) -> bool:
    """Whether it is of such a class, and has no `__repr__` of its own."""
    return any(isinstance(value, kind) and type(value).__repr__ is kind.__repr__ for kind in kinds)


def _pack(pieces: Iterable, room: int, last_room: int) -> list:
    """Joins neighbouring pieces of a text for as long as their `repr` fits."""
    pieces = list(pieces)
    chunks = []
    for at, piece in enumerate(pieces):
        available = last_room if at == len(pieces) - 1 else room
        if chunks and len(repr(chunks[-1] + piece)) <= available:
            chunks[-1] += piece
        else:
            chunks.append(piece)
    return chunks


class PrettyPrinter:
    """In its methods, `column` is where a value starts, `after` is how much follows it on its last
    line, and `around` has the ids of the containers that it is in."""

    def __init__(self, indent: int = 1, width: int = 80, depth: int | None = None,
                 stream: TextIO | None = None, *, compact: bool = False, sort_dicts: bool = True,
                 underscore_numbers: bool = False):
        if indent < 0 or not width or (depth is not None and depth <= 0):
            raise ValueError("indent must be >= 0, width must be != 0, and depth must be > 0")
        self._indent = indent
        self._width = width
        self._depth = depth
        self._stream = stream
        self._is_compact = compact
        self._sorts_dicts = sort_dicts
        self._groups_digits = underscore_numbers

    def __init_subclass__(cls) -> None:
        if {"format", "_format", "_repr"} & set(vars(cls)):
            _unsupported("overriding how `pprint.PrettyPrinter` formats")

    def pformat(self, object: object) -> str:
        return self._layout(object, 0, 0, ())

    def pprint(self, object: object) -> None:
        print(self.pformat(object), file=self._stream)

    def isrecursive(self, object: object) -> bool:
        return "<Recursion on " in self._line(object, ())

    def _entries(self, mapping: dict) -> list[tuple]:
        entries = list(mapping.items())
        return sorted(entries, key=lambda entry: _Rank(entry[0])) if self._sorts_dicts else entries

    def _line(self, value: object, around: tuple) -> str:
        if self._groups_digits and type(value) is int:
            return f"{value:_d}"
        if not _prints_as(value, dict, list, tuple) or not value:
            return repr(value)
        opening, closing = "{}" if isinstance(value, dict) else _brackets(value)
        if self._depth is not None and len(around) >= self._depth:
            return f"{opening}...{closing}"
        if id(value) in around:
            return _recursion(value)

        around += (id(value),)
        if isinstance(value, dict):
            parts = [f"{self._line(key, around)}: {self._line(item, around)}"
                     for key, item in self._entries(value)]
        else:
            parts = [self._line(item, around) for item in value]
        return opening + ", ".join(parts) + closing

    def _layout(self, value: object, column: int, after: int, around: tuple) -> str:
        if id(value) in around:
            return _recursion(value)
        line = self._line(value, around)
        if len(line) <= self._width - column - after:
            return line
        return self._broken(value, column, after, (*around, id(value))) or line

    def _broken(self, value: object, column: int, after: int, around: tuple) -> str | None:
        name = type(value).__name__
        if _prints_as(value, dict):
            return self._dict(self._entries(value), column, after, around)
        if _prints_as(value, list, tuple):
            return self._enclosed(*_brackets(value), value, column, after, around)
        if _prints_as(value, set, frozenset) and value:
            opening, closing = ("{", "}") if type(value) is set else (name + "({", "})")
            return self._enclosed(opening, closing, sorted(value, key=_Rank), column, after, around)
        if _prints_as(value, str, bytes):
            return self._text(value, column, after, is_alone=len(around) == 1)
        if _prints_as(value, collections.UserDict, collections.UserList, collections.UserString):
            return self._layout(value.data, column, after, around[:-1])
        inner = self._arguments(value, column + len(name) + 1, after + 1, around)
        if type(value) is types.SimpleNamespace:
            name = "namespace"
        return inner and f"{name}({inner})"

    def _arguments(self, value: object, column: int, after: int, around: tuple) -> str | None:
        """For the classes that print as a call."""
        if _prints_as(value, bytearray):
            return self._text(bytes(value), column, after, is_alone=False)
        if _prints_as(value, collections.OrderedDict) and value:
            return self._layout(list(value.items()), column, after, around)
        if _prints_as(value, collections.Counter) and value:
            return self._dict(value.most_common(), column, after, around)
        if _prints_as(value, collections.defaultdict) and value:
            entries = self._dict(self._entries(value), column, after, around)
            return f"{self._line(value.default_factory, around)},\n{' ' * column}{entries}"
        if type(value).__module__ == "collections" and type(value).__name__ == "deque" and value:
            if value.maxlen is None:
                return self._enclosed("[", "]", value, column, after, around)
            items = self._enclosed("[", "]", value, column, 1, around)
            return f"{items},\n{' ' * column}maxlen={value.maxlen}"
        if _prints_as(value, types.MappingProxyType):
            return self._layout(value.copy(), column, after, around)
        if _prints_as(value, collections.ChainMap):
            rooms = [1] * (len(value.maps) - 1) + [after]
            maps = [self._layout(own, column, room, around) for own, room in zip(value.maps, rooms)]
            return (",\n" + " " * column).join(maps)
        if _prints_as(value, types.SimpleNamespace):
            if type(value) is types.SimpleNamespace:
                column -= len("SimpleNamespace") - len("namespace")
            return self._fields(list(vars(value).items()), column, after - 1, around)
        if getattr(type(value).__repr__, "__module__", None) == "dataclasses":
            import dataclasses
            shown = [own.name for own in dataclasses.fields(value) if own.repr]
            fields = [(name, getattr(value, name)) for name in shown]
            return self._fields(fields, column, after - 1, around)

    def _fields(self, fields: list[tuple], column: int, after: int, around: tuple) -> str:
        lines = []
        for at, (name, value) in enumerate(fields):
            following = after if at == len(fields) - 1 else 1
            lines.append(f"{name}={self._layout(value, column + len(name) + 1, following, around)}")
        return (",\n" + " " * column).join(lines)

    def _dict(self, entries: list[tuple], column: int, after: int, around: tuple) -> str:
        column += self._indent
        lines = []
        for at, (key, value) in enumerate(entries):
            start = self._line(key, around) + ": "
            following = after + 1 if at == len(entries) - 1 else 1
            lines.append(start + self._layout(value, column + len(start), following, around))
        return "{" + " " * (self._indent - 1) + (",\n" + " " * column).join(lines) + "}"

    def _enclosed(self, opening: str, closing: str, items: Iterable, column: int, after: int,
                  around: tuple) -> str:
        items = list(items)
        column += len(opening) - 1 + self._indent
        lines = []
        # What is left of the last line, if more may go there.
        room = -1
        for at, item in enumerate(items):
            following = after + len(closing) if at == len(items) - 1 else 1
            line = self._line(item, around) if self._is_compact else None
            # In a compact layout, the last item has its comma's room to spare.
            spare = following if at == len(items) - 1 else 0
            needed = len(line or "") + 1 + spare
            if line is not None and needed <= room - 2:
                lines[-1] += ", " + line
                room -= len(line) + 2
            elif line is not None and needed <= self._width - column:
                lines.append(line)
                room = self._width - column - len(line)
            else:
                lines.append(self._layout(item, column, following, around))
                room = -1
        return opening + " " * (self._indent - 1) + (",\n" + " " * column).join(lines) + closing

    def _text(self, text: str | bytes, column: int, after: int, is_alone: bool) -> str:
        """Adjacent literals. They need parentheses if they are in no container."""
        column += is_alone
        room = self._width - column
        last_room = room - after - is_alone
        if isinstance(text, bytes):
            words = [text[start:start + 4] for start in range(0, len(text), 4)]
            chunks = _pack(words, room, last_room if len(text) % 4 else room)
            if len(text) <= 4:
                return repr(text)
        else:
            lines = text.splitlines(keepends=True)
            chunks = []
            for at, line in enumerate(lines):
                words = re.findall(r"\S+\s*|\s+", line)
                chunks += _pack(words, room, last_room if at == len(lines) - 1 else room)
            if len(chunks) <= 1:
                return repr(text)
        literals = ("\n" + " " * column).join(map(repr, chunks))
        return f"({literals})" if is_alone else literals


def _brackets(sequence: list | tuple) -> tuple[str, str]:
    if isinstance(sequence, list):
        return "[", "]"
    return "(", ",)" if len(sequence) == 1 else ")"


def _recursion(value: object) -> str:
    """CPython gives the address too."""
    return f"<Recursion on {type(value).__name__}>"


def pformat(object: object, *args: object, **options: object) -> str:
    return PrettyPrinter(*args, **options).pformat(object)


def pprint(object: object, stream: TextIO | None = None, *args: object, **options: object) -> None:
    print(pformat(object, *args, **options), file=stream)


def pp(object: object, *args: object, sort_dicts: bool = False, **options: object) -> None:
    pprint(object, *args, sort_dicts=sort_dicts, **options)


def saferepr(object: object) -> str:
    return PrettyPrinter()._line(object, ())


def isrecursive(object: object) -> bool:
    return PrettyPrinter().isrecursive(object)
