# The classes of `collections` that are built on `collections.abc`.

import collections.abc
import operator

__name__ = "collections"


class UserDict(collections.abc.MutableMapping):
    def __init__(self, dict: object = None, /, **named: object):
        self.data = {}
        self.update(() if dict is None else dict, **named)

    @classmethod
    def fromkeys(cls, iterable: Iterable, value: object = None) -> UserDict:
        made = cls()
        made.update((key, value) for key in iterable)
        return made

    def __getitem__(self, key: object) -> object:
        if key not in self.data and hasattr(type(self), "__missing__"):
            return self.__missing__(key)
        return self.data[key]

    def __setitem__(self, key: object, value: object) -> None:
        self.data[key] = value

    def __delitem__(self, key: object) -> None:
        del self.data[key]

    def __contains__(self, key: object) -> bool:
        return key in self.data

    def __iter__(self) -> Iterator:
        return iter(self.data)

    def __len__(self) -> int:
        return len(self.data)

    def __or__(self, other: Mapping) -> UserDict:
        return type(self)(self.data | dict(other))

    def __ror__(self, other: Mapping) -> UserDict:
        return type(self)(dict(other) | self.data)

    def __ior__(self, other: Mapping) -> UserDict:
        self.data.update(other)
        return self

    def __copy__(self) -> UserDict:
        made = object.__new__(type(self))
        vars(made).update(vars(self), data=self.data.copy())
        return made

    copy = __copy__

    def __repr__(self) -> str:
        return repr(self.data)


class ChainMap(collections.abc.MutableMapping):
    def __init__(self, *maps: Mapping):
        self.maps = list(maps) or [{}]

    def new_child(self, m: Mapping | None = None, **named: object) -> ChainMap:
        first = {} if m is None else m
        first.update(named)
        return type(self)(first, *self.maps)

    @property
    def parents(self) -> ChainMap:
        return type(self)(*self.maps[1:])

    def __missing__(self, key: object) -> object:
        raise KeyError(key)

    def __getitem__(self, key: object) -> object:
        for mapping in self.maps:
            try:
                return mapping[key]
            except KeyError:
                pass
        return self.__missing__(key)

    def get(self, key: object, default: object = None) -> object:
        return self[key] if key in self else default

    def __setitem__(self, key: object, value: object) -> None:
        self.maps[0][key] = value

    def __delitem__(self, key: object) -> None:
        del self.maps[0][key]

    def pop(self, key: object, *default: object) -> object:
        return self.maps[0].pop(key, *default)

    def popitem(self) -> tuple:
        return self.maps[0].popitem()

    def __contains__(self, key: object) -> bool:
        return any(key in mapping for mapping in self.maps)

    def __iter__(self) -> Iterator:
        return iter({key: None for mapping in reversed(self.maps) for key in mapping})

    def __len__(self) -> int:
        return len(set().union(*self.maps))

    def __or__(self, other: Mapping) -> ChainMap:
        return type(self)(self.maps[0] | dict(other), *self.maps[1:])

    def __ror__(self, other: Mapping) -> ChainMap:
        return type(self)(dict(other) | dict(self))

    def __copy__(self) -> ChainMap:
        return type(self)(self.maps[0].copy(), *self.maps[1:])

    copy = __copy__

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self.maps))})"


def _data_of(value: object) -> object:
    return value.data if isinstance(value, (UserList, UserString)) else value


def _passing_on(operation: Callable, is_wrapped: bool) -> Callable:
    """A method that does the operation on the data. Its result may be wrapped as they were."""
    def method(self: object, /, *arguments: object, **keywords: object) -> object:
        result = operation(self.data, *map(_data_of, arguments), **keywords)
        return type(self)(result) if is_wrapped else result
    return method


def _methods(kind: type, plain: str, wrapped: str) -> dict[str, Callable]:
    comparisons = "__eq__ __lt__ __le__ __gt__ __ge__"
    methods = {name: _passing_on(getattr(operator, name), False) for name in comparisons.split()}
    for name in ["__len__", "__contains__", "__repr__", "count", "index", *plain.split()]:
        methods[name] = _passing_on(getattr(kind, name), False)
    for name in wrapped.split():
        methods[name] = _passing_on(getattr(kind, name), True)
    methods["__add__"] = _passing_on(lambda own, other: own + kind(other), True)
    methods["__radd__"] = _passing_on(lambda own, other: kind(other) + own, True)
    methods["__mul__"] = methods["__rmul__"] = _passing_on(operator.mul, True)
    return {"__module__": __name__, **methods}


_LIST_METHODS = _methods(list, "__delitem__ clear extend pop reverse sort", "copy")


class UserList(type("_ListMethods", (), _LIST_METHODS), collections.abc.MutableSequence):
    def __init__(self, initlist: Iterable | None = None):
        self.data = [] if initlist is None else list(initlist)

    def __getitem__(self, i: int | slice) -> object:
        return type(self)(self.data[i]) if isinstance(i, slice) else self.data[i]

    def __setitem__(self, i: int | slice, item: object) -> None:
        self.data[i] = item

    def append(self, item: object) -> None:
        self.data.append(item)

    def insert(self, i: int, item: object) -> None:
        self.data.insert(i, item)

    __copy__ = UserDict.__copy__


_STRING_METHODS = _methods(
    str,
    """__hash__ __str__ encode endswith find format format_map isalnum isalpha isascii isdecimal
    isdigit isidentifier islower isnumeric isprintable isspace istitle isupper join partition rfind
    rindex rpartition rsplit split splitlines startswith""",
    """__getitem__ __mod__ capitalize casefold center expandtabs ljust lower lstrip removeprefix
    removesuffix replace rjust rstrip strip swapcase title translate upper zfill""",
)


class UserString(type("_StringMethods", (), _STRING_METHODS), collections.abc.Sequence):
    def __init__(self, seq: object):
        self.data = str(seq)

    def __int__(self) -> int:
        return int(self.data)

    def __float__(self) -> float:
        return float(self.data)
