# `_keys`, `_values`, `_items` and `_count_plainly` are primitives.

import keyword

# The classes that are in other files, which are read on demand.
_ELSEWHERE = {
    "deque": "_deque",
    "ChainMap": "_user_collections",
    "UserDict": "_user_collections",
    "UserList": "_user_collections",
    "UserString": "_user_collections",
}
__all__ = ["Counter", "OrderedDict", "defaultdict", "namedtuple", *_ELSEWHERE]
_NOTHING = object()


def __getattr__(name: str) -> object:
    if name == "abc":
        import collections.abc
        return collections.abc
    if name not in _ELSEWHERE:
        raise AttributeError(f"module 'collections' has no attribute {name!r}")
    return _standard(_ELSEWHERE[name], name)


class OrderedDict(dict):
    def __init__(self, other: object = (), /, **named: object):
        OrderedDict.update(self, other, **named)

    def update(self, other: object = (), /, **named: object) -> None:
        # Unlike a dict, it goes through the `__setitem__` of a subclass.
        if type(self).__setitem__ is dict.__setitem__:
            super().update(other, **named)
            return
        pairs = [(key, other[key]) for key in other.keys()] if hasattr(other, "keys") else other
        for key, value in [*pairs, *named.items()]:
            self[key] = value

    def setdefault(self, key: object, default: object = None) -> object:
        if key in self:
            return self[key]
        self[key] = default
        return default

    def move_to_end(self, key: object, last: bool = True) -> None:
        entries = [(key, super().pop(key))]
        if not last:
            entries += super().items()
            super().clear()
        super().update(entries)

    def popitem(self, last: bool = True) -> tuple:
        if last or not self:
            return super().popitem()
        key = next(iter(self))
        return key, super().pop(key)

    keys = _keys
    values = _values
    items = _items

    def copy(self) -> OrderedDict:
        return type(self)(self)

    def __or__(self, other: dict) -> OrderedDict:
        return type(self)(dict(self) | other)

    def __ror__(self, other: dict) -> OrderedDict:
        return type(self)(other | dict(self))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, OrderedDict):
            return list(self.items()) == list(other.items())
        return dict(self) == other

    def __repr__(self) -> str:
        return f"{type(self).__name__}({list(self.items()) if self else ''})"


class defaultdict(dict):
    default_factory = None

    def __init__(self, default_factory: Callable | None = None, /, *entries: object,
                 **named: object):
        if default_factory is not None and not callable(default_factory):
            raise TypeError("first argument must be callable or None")
        self.default_factory = default_factory
        super().__init__(*entries, **named)

    def __missing__(self, key: object) -> object:
        if self.default_factory is None:
            raise KeyError(key)
        value = self[key] = self.default_factory()
        return value

    def copy(self) -> defaultdict:
        return type(self)(self.default_factory, self)

    def __or__(self, other: dict) -> defaultdict:
        return type(self)(self.default_factory, dict(self) | other)

    def __ror__(self, other: dict) -> defaultdict:
        return type(self)(self.default_factory, other | dict(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.default_factory!r}, {super().__repr__()})"


class Counter(dict):
    def __init__(self, iterable: Iterable | None = None, /, **counts: int):
        self.update(iterable, **counts)

    def _add(self, sign: int, source: Iterable | None) -> None:
        if not hasattr(source, "items"):
            if source is None or _count_plainly(self, source, sign):
                return
            for item in source:
                self[item] = self.get(item, 0) + sign
        elif sign > 0 and not self:
            super().update(source)
        else:
            for item, count in source.items():
                self[item] = self.get(item, 0) + sign * count

    def update(self, iterable: Iterable | None = None, /, **counts: int) -> None:
        self._add(1, iterable)
        self._add(1, counts)

    def subtract(self, iterable: Iterable | None = None, /, **counts: int) -> None:
        self._add(-1, iterable)
        self._add(-1, counts)

    def __missing__(self, key: object) -> int:
        return 0

    def __delitem__(self, key: object) -> None:
        self.pop(key, None)

    def total(self) -> int:
        return sum(self.values())

    def most_common(self, n: int | None = None) -> list[tuple]:
        ranked = sorted(self.items(), key=lambda pair: pair[1], reverse=True)
        return ranked if n is None else ranked[:max(n, 0)]

    def elements(self) -> Iterator:
        return (item for item, count in self.items() for _ in range(count))

    def copy(self) -> Counter:
        return type(self)(self)

    def _combine(self, other: object, combine: Callable) -> Counter:
        if not isinstance(other, Counter):
            return NotImplemented
        counts = {item: combine(self[item], other[item]) for item in dict(self) | other}
        return Counter({item: count for item, count in counts.items() if count > 0})

    def _become(self, result: Counter) -> Counter:
        self.clear()
        self.update(result)
        return self

    def _holds(self, other: object, relation: Callable) -> bool:
        if not isinstance(other, Counter):
            return NotImplemented
        return all(relation(self[item], other[item]) for item in dict(self) | other)

    __add__ = lambda self, other: self._combine(other, lambda own, theirs: own + theirs)
    __sub__ = lambda self, other: self._combine(other, lambda own, theirs: own - theirs)
    __or__ = lambda self, other: self._combine(other, max)
    __and__ = lambda self, other: self._combine(other, min)
    __iadd__ = lambda self, other: self._become(self + Counter(other))
    __isub__ = lambda self, other: self._become(self - Counter(other))
    __ior__ = lambda self, other: self._become(self | Counter(other))
    __iand__ = lambda self, other: self._become(self & Counter(other))
    __pos__ = lambda self: self + Counter()
    __neg__ = lambda self: Counter() - self
    __eq__ = lambda self, other: self._holds(other, lambda own, theirs: own == theirs)
    __le__ = lambda self, other: self._holds(other, lambda own, theirs: own <= theirs)
    __ge__ = lambda self, other: self._holds(other, lambda own, theirs: own >= theirs)
    __lt__ = lambda self, other: self <= other and self != other
    __gt__ = lambda self, other: self >= other and self != other

    def __repr__(self) -> str:
        try:
            counts = dict(self.most_common())
        except TypeError:
            counts = dict(self)
        return f"{type(self).__name__}({counts or ''})"


def _field_names(typename: str, names: str | Iterable, rename: bool) -> tuple[str, ...]:
    names = names.replace(",", " ").split() if isinstance(names, str) else list(map(str, names))
    for at, name in enumerate(names):
        is_legal = name.isidentifier() and not keyword.iskeyword(name) and name[0] != "_"
        if not is_legal or name in names[:at]:
            if not rename:
                raise ValueError(f"{name!r} cannot name a field of {typename}")
            names[at] = f"_{at}"
    return tuple(names)


def _new_record(cls: type, *values: object) -> tuple:
    return tuple.__new__(cls, values)


def _make_record(cls: type, iterable: Iterable) -> tuple:
    record = tuple.__new__(cls, iterable)
    if len(record) != len(cls._fields):
        raise TypeError(f"Expected {len(cls._fields)} arguments, got {len(record)}")
    return record


def _replace_fields(self: tuple, /, **changes: object) -> tuple:
    record = self._make([changes.pop(name, old) for name, old in zip(self._fields, self)])
    if changes:
        raise ValueError(f"Got unexpected field names: {list(changes)!r}")
    return record


def _record_text(self: tuple) -> str:
    shown = ", ".join([f"{name}={value!r}" for name, value in zip(self._fields, self)])
    return f"{type(self).__name__}({shown})"


def namedtuple(typename: str, field_names: str | Iterable, *, rename: bool = False,
               defaults: Iterable | None = None, module: str | None = None) -> type:
    fields = _field_names(typename, field_names, rename)
    defaults = tuple(defaults or ())
    required = len(fields) - len(defaults)
    if required < 0:
        raise TypeError("Got more default values than field names")
    signature = " ".join(["_cls", *fields[:required], *[name + "=" for name in fields[required:]]])

    members = {
        "__module__": module or "__main__",
        "__slots__": (),
        "__match_args__": fields,
        "__new__": _function(typename, signature, _new_record, *defaults),
        "__repr__": _record_text,
        "_fields": fields,
        "_field_defaults": dict(zip(fields[required:], defaults)),
        "_make": classmethod(_make_record),
        "_replace": _replace_fields,
        "__getnewargs__": lambda self: tuple(self),
        "_asdict": lambda self: dict(zip(fields, self)),
    }
    for at, name in enumerate(fields):
        members[name] = _item_property(at)
    return type(typename, (tuple,), members)
