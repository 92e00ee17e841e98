import abc

_NOTHING = object()


def _defines(cls: type, name: str) -> bool:
    for ancestor in cls.__mro__:
        members = vars(ancestor)
        if name in members:
            return members[name] is not None
    return False


class _Abstract(metaclass=abc.ABCMeta):
    """A class that lists `_telling` methods takes any class that has them for its subclass."""

    __slots__ = ()

    @classmethod
    def __subclasshook__(cls, other: type) -> bool:
        names = vars(cls).get("_telling")
        if names and all(_defines(other, name) for name in names):
            return True
        return NotImplemented

    def __class_getitem__(cls, parameters: object) -> object:
        import types
        return types.GenericAlias(cls, parameters)


def _protocol(name: str, bases: tuple, *methods: str) -> type:
    """A class that asks for nothing but these methods, and those of its bases."""
    members = {method: abc.abstractmethod(lambda self, *arguments: None) for method in methods}
    telling = [method for base in bases for method in getattr(base, "_telling", ())]
    members.update(__module__=__name__, __slots__=(), _telling=(*telling, *methods))
    return abc.ABCMeta(name, bases or (_Abstract,), members)


Hashable = _protocol("Hashable", (), "__hash__")
Callable = _protocol("Callable", (), "__call__")
Sized = _protocol("Sized", (), "__len__")
Container = _protocol("Container", (), "__contains__")
Iterable = _protocol("Iterable", (), "__iter__")
Reversible = _protocol("Reversible", (Iterable,), "__reversed__")
Collection = _protocol("Collection", (Sized, Iterable, Container))
Awaitable = _protocol("Awaitable", (), "__await__")
Coroutine = _protocol("Coroutine", (Awaitable,), "send", "throw")
AsyncIterable = _protocol("AsyncIterable", (), "__aiter__")
AsyncIterator = _protocol("AsyncIterator", (AsyncIterable,), "__anext__")
AsyncGenerator = _protocol("AsyncGenerator", (AsyncIterator,), "asend", "athrow")


class Iterator(Iterable):
    __slots__ = ()
    _telling = ("__iter__", "__next__")

    @abc.abstractmethod
    def __next__(self) -> object:
        raise StopIteration

    def __iter__(self) -> Iterator:
        return self


class Generator(Iterator):
    __slots__ = ()
    _telling = ("__iter__", "__next__", "send", "throw", "close")

    @abc.abstractmethod
    def send(self, value: object) -> object:
        raise StopIteration

    @abc.abstractmethod
    def throw(self, typ: type, val: object = None, tb: object = None) -> object:
        raise typ if val is None else val

    def __next__(self) -> object:
        return self.send(None)

    def close(self) -> None:
        try:
            self.throw(GeneratorExit)
        except (GeneratorExit, StopIteration):
            return
        raise RuntimeError("generator ignored GeneratorExit")


class Set(Collection):
    __slots__ = ()

    @classmethod
    def _from_iterable(cls, it: Iterable) -> Set:
        return cls(it)

    def _as_set(self, other: Iterable) -> Set:
        return other if isinstance(other, Set) else self._from_iterable(other)

    def isdisjoint(self, other: Iterable) -> bool:
        return not any(item in self for item in other)

    def __le__(self, other: Set) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return all(item in other for item in self)

    def __ge__(self, other: Set) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return all(item in self for item in other)

    def __lt__(self, other: Set) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return len(self) < len(other) and self <= other

    def __gt__(self, other: Set) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return len(self) > len(other) and self >= other

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return len(self) == len(other) and self <= other

    def __and__(self, other: Iterable) -> Set:
        return self._from_iterable(item for item in other if item in self)

    def __or__(self, other: Iterable) -> Set:
        return self._from_iterable([*self, *other])

    def __sub__(self, other: Iterable) -> Set:
        other = self._as_set(other)
        return self._from_iterable(item for item in self if item not in other)

    def __rsub__(self, other: Iterable) -> Set:
        return self._from_iterable(item for item in self._as_set(other) if item not in self)

    def __xor__(self, other: Iterable) -> Set:
        other = self._as_set(other)
        return (self - other) | (other - self)

    __rand__ = __and__
    __ror__ = __or__
    __rxor__ = __xor__

    def _hash(self) -> int:
        return hash(frozenset(self))


class MutableSet(_protocol("_ChangingSet", (), "add", "discard"), Set):
    __slots__ = ()

    def remove(self, value: object) -> None:
        if value not in self:
            raise KeyError(value)
        self.discard(value)

    def pop(self) -> object:
        for item in self:
            self.discard(item)
            return item
        raise KeyError

    def clear(self) -> None:
        for item in list(self):
            self.discard(item)

    def __ior__(self, other: Iterable) -> MutableSet:
        for item in other:
            self.add(item)
        return self

    def __isub__(self, other: Iterable) -> MutableSet:
        for item in list(other):
            self.discard(item)
        return self

    def __iand__(self, other: Iterable) -> MutableSet:
        return self.__isub__(self - other)

    def __ixor__(self, other: Iterable) -> MutableSet:
        for item in list(self._as_set(other)):
            if item in self:
                self.discard(item)
            else:
                self.add(item)
        return self


class Mapping(Collection):
    __slots__ = ()
    __reversed__ = None

    @abc.abstractmethod
    def __getitem__(self, key: object) -> object:
        raise KeyError

    def get(self, key: object, default: object = None) -> object:
        try:
            return self[key]
        except KeyError:
            return default

    def __contains__(self, key: object) -> bool:
        return Mapping.get(self, key, _NOTHING) is not _NOTHING

    def keys(self) -> KeysView:
        return KeysView(self)

    def items(self) -> ItemsView:
        return ItemsView(self)

    def values(self) -> ValuesView:
        return ValuesView(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return dict(self.items()) == dict(other.items())


class MappingView(Sized):
    __slots__ = ("_mapping",)

    def __init__(self, mapping: Mapping):
        self._mapping = mapping

    def __len__(self) -> int:
        return len(self._mapping)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._mapping!r})"

    @classmethod
    def _from_iterable(cls, it: Iterable) -> set:
        return set(it)


class KeysView(MappingView, Set):
    def __contains__(self, key: object) -> bool:
        return key in self._mapping

    def __iter__(self) -> Iterator:
        return iter(self._mapping)


class ItemsView(MappingView, Set):
    def __contains__(self, item: tuple) -> bool:
        key, value = item
        return value in [Mapping.get(self._mapping, key, _NOTHING)]

    def __iter__(self) -> Iterator:
        return ((key, self._mapping[key]) for key in self._mapping)


class ValuesView(MappingView, Collection):
    def __contains__(self, value: object) -> bool:
        return value in iter(self)

    def __iter__(self) -> Iterator:
        return (self._mapping[key] for key in self._mapping)


class MutableMapping(Mapping):
    __slots__ = ()

    @abc.abstractmethod
    def __setitem__(self, key: object, value: object) -> None:
        raise KeyError

    @abc.abstractmethod
    def __delitem__(self, key: object) -> None:
        raise KeyError

    def pop(self, key: object, default: object = _NOTHING) -> object:
        value = Mapping.get(self, key, _NOTHING)
        if value is not _NOTHING:
            del self[key]
            return value
        if default is _NOTHING:
            raise KeyError(key)
        return default

    def popitem(self) -> tuple:
        for key in self:
            return key, MutableMapping.pop(self, key)
        raise KeyError

    def clear(self) -> None:
        try:
            while True:
                self.popitem()
        except KeyError:
            pass

    def update(self, other: object = (), /, **named: object) -> None:
        pairs = [(key, other[key]) for key in other.keys()] if hasattr(other, "keys") else other
        for key, value in [*pairs, *named.items()]:
            self[key] = value

    def setdefault(self, key: object, default: object = None) -> object:
        value = Mapping.get(self, key, _NOTHING)
        if value is _NOTHING:
            value = self[key] = default
        return value


class Sequence(Reversible, Collection):
    __slots__ = ()

    @abc.abstractmethod
    def __getitem__(self, index: int) -> object:
        raise IndexError

    def __iter__(self) -> Iterator:
        at = 0
        while True:
            try:
                item = self[at]
            except IndexError:
                return
            yield item
            at += 1

    def __contains__(self, value: object) -> bool:
        return value in iter(self)

    def __reversed__(self) -> Iterator:
        return (self[at] for at in reversed(range(len(self))))

    def index(self, value: object, start: int = 0, stop: int | None = None) -> int:
        for at in range(len(self))[start:stop]:
            if value in [self[at]]:
                return at
        raise ValueError

    def count(self, value: object) -> int:
        return list(self).count(value)


class ByteString(Sequence):
    __slots__ = ()


class MutableSequence(Sequence):
    __slots__ = ()

    @abc.abstractmethod
    def __setitem__(self, index: int, value: object) -> None:
        raise IndexError

    @abc.abstractmethod
    def __delitem__(self, index: int) -> None:
        raise IndexError

    @abc.abstractmethod
    def insert(self, index: int, value: object) -> None:
        raise IndexError

    def append(self, value: object) -> None:
        self.insert(len(self), value)

    def extend(self, values: Iterable) -> None:
        for value in list(values):
            self.append(value)

    def pop(self, index: int = -1) -> object:
        value = self[index]
        del self[index]
        return value

    def remove(self, value: object) -> None:
        del self[self.index(value)]

    def clear(self) -> None:
        while len(self):
            self.pop()

    def reverse(self) -> None:
        for at in range(len(self) // 2):
            mirror = len(self) - 1 - at
            self[at], self[mirror] = self[mirror], self[at]

    def __iadd__(self, values: Iterable) -> MutableSequence:
        self.extend(values)
        return self


Callable._abc_registry += [type(_defines), type(len), type(Set._from_iterable)]
Reversible._abc_registry += [dict, type({}.keys()), type({}.items()), type({}.values())]
Set._abc_registry += [frozenset]
MutableSet._abc_registry += [set]
MutableMapping._abc_registry += [dict]
KeysView._abc_registry += [type({}.keys())]
ItemsView._abc_registry += [type({}.items())]
ValuesView._abc_registry += [type({}.values())]
Sequence._abc_registry += [tuple, str, range]
ByteString._abc_registry += [bytes, bytearray]
MutableSequence._abc_registry += [list, bytearray]
