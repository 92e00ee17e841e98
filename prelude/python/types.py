import keyword


def _generator() -> Iterator:
    yield


class SimpleNamespace:
    def __init__(self, /, **attributes: object):
        vars(self).update(attributes)

    def __eq__(self, other: object) -> bool:
        return vars(self) == vars(other) if isinstance(other, SimpleNamespace) else NotImplemented

    def __repr__(self) -> str:
        name = "namespace" if type(self) is SimpleNamespace else type(self).__name__
        return f"{name}({', '.join(f'{key}={value!r}' for key, value in vars(self).items())})"


FunctionType = LambdaType = type(_generator)
GeneratorType = type(_generator())
MethodType = type(SimpleNamespace().__repr__)
BuiltinFunctionType = BuiltinMethodType = type(len)
NoneType = type(None)
EllipsisType = type(...)
NotImplementedType = type(NotImplemented)
ModuleType = type(keyword)


class TracebackType:
    """Veer has no instances of this and the next two."""


class FrameType:
    pass


class CoroutineType:
    pass


class CodeType:
    def __init__(self, name: str, signature: str, file: str, line: int):
        self.co_name = name
        self.co_filename = file
        self.co_firstlineno = line
        positional, _, rest = signature.partition("*")
        self.co_argcount = len(positional.replace("/", "").split())
        self.co_posonlyargcount = len(positional.rpartition("/")[0].split())
        self.co_kwonlyargcount = sum(word[0] != "*" for word in ("*" + rest).split())

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("co_") or name == "replace":
            _unsupported(f"`{name}` of a code object")
        raise AttributeError(f"'code' object has no attribute {name!r}")


class DynamicClassAttribute:
    """A property that the class does not show."""

    def __init__(self, fget: Callable):
        self.fget = fget
        self.__doc__ = fget.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> object:
        if instance is None:
            raise AttributeError(self.fget.__name__)
        return self.fget(instance)

    def __set__(self, instance: object, value: object) -> NoReturn:
        raise AttributeError("can't set attribute")

    def setter(self, fset: Callable) -> NoReturn:
        _unsupported("a setter of a `DynamicClassAttribute`")

    deleter = setter


class MappingProxyType:
    def __init__(self, mapping: Mapping):
        import collections.abc
        collections.abc.Mapping.register(MappingProxyType)
        self._mapping = mapping

    def __getattr__(self, name: str) -> Callable:
        if name not in ("get", "keys", "values", "items", "copy"):
            raise AttributeError(f"'mappingproxy' object has no attribute {name!r}")
        return getattr(self._mapping, name)

    def __getitem__(self, key: object) -> object:
        return self._mapping[key]

    def __contains__(self, key: object) -> bool:
        return key in self._mapping

    def __iter__(self) -> Iterator:
        return iter(self._mapping)

    def __reversed__(self) -> Iterator:
        return reversed(self._mapping)

    def __len__(self) -> int:
        return len(self._mapping)

    def __eq__(self, other: object) -> bool:
        return self._mapping == other

    def __or__(self, other: Mapping) -> dict:
        return self._mapping | dict(other)

    def __ror__(self, other: dict) -> dict:
        return other | self._mapping

    def __str__(self) -> str:
        return str(self._mapping)

    def __repr__(self) -> str:
        return f"mappingproxy({self._mapping!r})"


MappingProxyType.__name__ = MappingProxyType.__qualname__ = "mappingproxy"
MappingProxyType.__module__ = "builtins"


def _hint_text(hint: object) -> str:
    """A hint as it shows within another."""
    if hint is ...:
        return "..."
    if isinstance(hint, list):
        return f"[{', '.join(map(_hint_text, hint))}]"
    if not isinstance(hint, type):
        return repr(hint)
    module = "" if hint.__module__ == "builtins" else hint.__module__ + "."
    return module + hint.__qualname__


def _variables_in(hints: Iterable) -> tuple:
    found = []
    for hint in hints:
        if hasattr(type(hint), "_is_type_variable"):
            found.append(hint)
        elif not isinstance(hint, type):
            found += getattr(hint, "__parameters__", ())
    return tuple(dict.fromkeys(found))


def _substitute(alias: object, given: object) -> tuple:
    """The alias's arguments, with the given ones in the place of its type variables."""
    given = given if isinstance(given, tuple) else (given,)
    if len(given) != len(alias.__parameters__):
        raise TypeError(f"{alias} takes {len(alias.__parameters__)} arguments, not {len(given)}")
    values = dict(zip(alias.__parameters__, given))

    def replaced(hint: object) -> object:
        variables = _variables_in([hint])
        if not variables:
            return hint
        return values[hint] if hint in values else hint[tuple(values[own] for own in variables)]
    return tuple(map(replaced, alias.__args__))


class GenericAlias:
    def __init__(self, origin: type, arguments: object, /):
        self.__origin__ = origin
        self.__args__ = arguments if isinstance(arguments, tuple) else (arguments,)

    @property
    def __parameters__(self) -> tuple:
        return _variables_in(self.__args__)

    def __getitem__(self, arguments: object) -> GenericAlias:
        return GenericAlias(self.__origin__, _substitute(self, arguments))

    def __call__(self, /, *arguments: object, **keywords: object) -> object:
        return self.__origin__(*arguments, **keywords)

    def __getattr__(self, name: str) -> object:
        return getattr(self.__origin__, name)

    def __mro_entries__(self, bases: tuple) -> tuple:
        return (self.__origin__,)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, GenericAlias):
            return NotImplemented
        return self.__origin__ == other.__origin__ and self.__args__ == other.__args__

    def __hash__(self) -> int:
        return hash((self.__origin__, len(self.__args__)))

    def __or__(self, other: object) -> UnionType:
        return _union(self, other)

    def __ror__(self, other: object) -> UnionType:
        return _union(other, self)

    def __repr__(self) -> str:
        arguments = ", ".join(map(_hint_text, self.__args__)) or "()"
        return f"{_hint_text(self.__origin__)}[{arguments}]"


class UnionType:
    __or__ = GenericAlias.__or__
    __ror__ = GenericAlias.__ror__
    __parameters__ = GenericAlias.__parameters__

    def __init__(self, members: tuple):
        self.__args__ = members

    def __instancecheck__(self, instance: object) -> bool:
        return isinstance(instance, self.__args__)

    def __subclasscheck__(self, subclass: type) -> bool:
        return issubclass(subclass, self.__args__)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, UnionType):
            return NotImplemented
        return set(self.__args__) == set(other.__args__)

    def __hash__(self) -> int:
        return hash(frozenset(self.__args__))

    def __repr__(self) -> str:
        texts = ["None" if hint is NoneType else _hint_text(hint) for hint in self.__args__]
        return " | ".join(texts)


def _union(left: object, right: object) -> object:
    """`left | right`, where they are classes or hints."""
    members = []
    for side in left, right:
        if isinstance(side, UnionType):
            members += side.__args__
        elif side is None or isinstance(side, (type, GenericAlias)):
            members.append(NoneType if side is None else side)
        else:
            return NotImplemented
    members = tuple(dict.fromkeys(members))
    return UnionType(members) if len(members) > 1 else members[0]


def new_class(name: str, bases: tuple = (), kwds: dict | None = None,
              exec_body: Callable | None = None) -> type:
    members = {}
    if exec_body is not None:
        exec_body(members)
    options = dict(kwds or {})
    return options.pop("metaclass", type)(name, bases, members, **options)
