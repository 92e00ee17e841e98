import abc
import types

TYPE_CHECKING = False
Text = str

# Each alias's name in `collections.abc`, `collections`, `contextlib` or `re`.
# They are made on demand.
_ALIASES = {
    "collections.abc": """AbstractSet:Set AsyncGenerator AsyncIterable AsyncIterator Awaitable
        ByteString Callable Collection Container Coroutine Generator Hashable ItemsView Iterable
        Iterator KeysView Mapping MappingView MutableMapping MutableSequence MutableSet Reversible
        Sequence Sized ValuesView""",
    "collections": "ChainMap Counter DefaultDict:defaultdict Deque:deque OrderedDict",
    "contextlib": """ContextManager:AbstractContextManager
        AsyncContextManager:AbstractAsyncContextManager""",
    "re": "Match Pattern",
}


def _as_tuple(arguments: object) -> tuple:
    return arguments if isinstance(arguments, tuple) else (arguments,)


def _as_hint(hint: object) -> object:
    if isinstance(hint, str):
        return ForwardRef(hint)
    return types.NoneType if hint is None else hint


class _Hint:
    def __or__(self, other: object) -> object:
        return Union[self, other]

    def __ror__(self, other: object) -> object:
        return Union[other, self]


class ForwardRef(_Hint):
    def __init__(self, arg: str):
        self.__forward_arg__ = arg

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ForwardRef) and self.__forward_arg__ == other.__forward_arg__

    def __hash__(self) -> int:
        return hash(self.__forward_arg__)

    def __repr__(self) -> str:
        return f"ForwardRef({self.__forward_arg__!r})"


class TypeVar(_Hint):
    _is_type_variable = True

    def __init__(self, name: str, *constraints: object, bound: object = None,
                 covariant: bool = False, contravariant: bool = False):
        self.__name__ = name
        self.__constraints__ = constraints
        self.__bound__ = bound and _as_hint(bound)
        self.__covariant__ = covariant
        self.__contravariant__ = contravariant

    def __repr__(self) -> str:
        variance = "+" if self.__covariant__ else "-" if self.__contravariant__ else "~"
        return variance + self.__name__


class ParamSpecArgs:
    def __init__(self, origin: ParamSpec):
        self.__origin__ = origin


class ParamSpecKwargs:
    __init__ = ParamSpecArgs.__init__


class ParamSpec(TypeVar):
    args = property(ParamSpecArgs)
    kwargs = property(ParamSpecKwargs)


class TypeVarTuple(TypeVar):
    def __iter__(self) -> Iterator:
        yield Unpack[self]

    def __repr__(self) -> str:
        return self.__name__


class NewType(_Hint):
    def __init__(self, name: str, tp: type):
        self.__name__ = self.__qualname__ = name
        self.__supertype__ = tp

    def __call__(self, value: object, /) -> object:
        return value

    def __repr__(self) -> str:
        return f"__main__.{self.__name__}"


class _Alias(_Hint):
    """A class under another name, such as `List`."""

    def __init__(self, origin: object, name: str | None):
        self.__origin__ = origin
        self._name = name

    def __getitem__(self, arguments: object) -> _GenericAlias:
        arguments = _as_tuple(arguments)
        if self._name == "Callable" and isinstance(arguments[0], list):
            arguments = (*arguments[0], *arguments[1:])
        return _GenericAlias(self.__origin__, tuple(map(_as_hint, arguments)), self._name)

    def __call__(self, /, *arguments: object, **keywords: object) -> object:
        return self.__origin__(*arguments, **keywords)

    def __getattr__(self, name: str) -> object:
        if name in ("__name__", "__qualname__"):
            return self._name or self.__origin__.__name__
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.__origin__, name)

    def __mro_entries__(self, bases: tuple) -> tuple:
        later = bases[[base is self for base in bases].index(True) + 1:]
        is_left_to_others = any(isinstance(base, _Alias) or _is_generic(base) for base in later)
        if self.__origin__ is Generic:
            return () if is_left_to_others or Protocol in bases else (Generic,)
        if is_left_to_others or self._name is None:
            return (self.__origin__,)
        return self.__origin__, Generic

    def __instancecheck__(self, instance: object) -> bool:
        return issubclass(type(instance), self)

    def __subclasscheck__(self, subclass: type) -> bool:
        return issubclass(subclass, self.__origin__)

    def __repr__(self) -> str:
        return f"typing.{self._name}"


def _is_generic(base: object) -> bool:
    return isinstance(base, type) and Generic in base.__mro__


class _GenericAlias(_Alias):
    """A class or a special form with its arguments, such as `List[int]`."""

    def __init__(self, origin: object, arguments: tuple, name: str | None = None):
        super().__init__(origin, name)
        self.__args__ = arguments

    @property
    def __parameters__(self) -> tuple:
        return types._variables_in(self.__args__)

    def __getitem__(self, arguments: object) -> object:
        return self.copy_with(types._substitute(self, tuple(map(_as_hint, _as_tuple(arguments)))))

    def copy_with(self, arguments: tuple) -> object:
        if self.__origin__ is Union:
            return Union[arguments]
        return _GenericAlias(self.__origin__, arguments, self._name)

    def __subclasscheck__(self, subclass: type) -> bool:
        if self.__origin__ is not Union:
            raise TypeError("Subscripted generics cannot be used with class and instance checks")
        return issubclass(subclass, self.__args__)

    def __eq__(self, other: object) -> bool:
        if self.__origin__ is Union and isinstance(other, types.UnionType):
            return set(self.__args__) == set(other.__args__)
        if type(other) is not _GenericAlias or self.__origin__ != other.__origin__:
            return False
        if self.__origin__ is Union or self.__origin__ is Literal:
            return set(self.__args__) == set(other.__args__)
        return self.__args__ == other.__args__

    def __hash__(self) -> int:
        return hash((self.__origin__, len(self.__args__)))

    def __repr__(self) -> str:
        arguments = list(self.__args__)
        name = f"typing.{self._name}" if self._name else types._hint_text(self.__origin__)
        if self.__origin__ is Union and len(arguments) == 2 and types.NoneType in arguments:
            arguments.remove(types.NoneType)
            name = "typing.Optional"
        if self._name == "Callable" and not _stands_for_parameters(arguments[0]):
            arguments = [arguments[:-1], arguments[-1]]
        return f"{name}[{', '.join(map(types._hint_text, arguments)) or '()'}]"


def _stands_for_parameters(hint: object) -> bool:
    return hint is ... or isinstance(hint, ParamSpec) or get_origin(hint) is Concatenate


class _Annotated(_GenericAlias):
    def __init__(self, hint: object, metadata: tuple):
        if isinstance(hint, _Annotated):
            hint, metadata = hint.__origin__, hint.__metadata__ + metadata
        super().__init__(hint, (hint,))
        self.__metadata__ = metadata

    def copy_with(self, arguments: tuple) -> _Annotated:
        return _Annotated(arguments[0], self.__metadata__)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Annotated) and get_args(self) == get_args(other)

    __hash__ = _GenericAlias.__hash__

    def __repr__(self) -> str:
        parts = [types._hint_text(self.__origin__), *map(repr, self.__metadata__)]
        return f"typing.Annotated[{', '.join(parts)}]"


class _SpecialForm(_Hint):
    def __init__(self, name: str, subscript: Callable | None = None):
        self._name = self.__name__ = name
        self._subscript = subscript

    def __getitem__(self, arguments: object) -> object:
        if self._subscript is None:
            raise TypeError(f"{self} is not subscriptable")
        return self._subscript(self, _as_tuple(arguments))

    def __repr__(self) -> str:
        return f"typing.{self._name}"


def get_origin(tp: object) -> object:
    if isinstance(tp, _Annotated):
        return Annotated
    if isinstance(tp, (_Alias, types.GenericAlias, ParamSpecArgs, ParamSpecKwargs)):
        return tp.__origin__
    if isinstance(tp, types.UnionType):
        return types.UnionType
    return Generic if tp is Generic else None


def get_args(tp: object) -> tuple:
    if isinstance(tp, _Annotated):
        return tp.__origin__, *tp.__metadata__
    if not isinstance(tp, (_GenericAlias, types.GenericAlias, types.UnionType)):
        return ()
    arguments = tp.__args__
    if getattr(tp, "_name", None) == "Callable" and not _stands_for_parameters(arguments[0]):
        return list(arguments[:-1]), arguments[-1]
    return arguments


def _wrapping(form: _SpecialForm, arguments: tuple) -> _GenericAlias:
    return _GenericAlias(form, tuple(map(_as_hint, arguments)))


def _uniting(form: _SpecialForm, arguments: tuple) -> object:
    members = []
    for hint in map(_as_hint, arguments):
        members += hint.__args__ if get_origin(hint) in (Union, types.UnionType) else [hint]
    members = tuple(dict.fromkeys(members))
    return _GenericAlias(Union, members) if len(members) > 1 else members[0]


def _listing(form: _SpecialForm, arguments: tuple) -> _GenericAlias:
    values = []
    for value in arguments:
        values += value.__args__ if get_origin(value) is Literal else [value]
    distinct = {(type(value), value): value for value in values}
    return _GenericAlias(Literal, tuple(distinct.values()))


Union = _SpecialForm("Union", _uniting)
Optional = _SpecialForm("Optional", lambda form, arguments: Union[arguments[0], None])
Literal = _SpecialForm("Literal", _listing)
ClassVar = _SpecialForm("ClassVar", _wrapping)
Concatenate = _SpecialForm("Concatenate", _wrapping)
Final = _SpecialForm("Final", _wrapping)
NotRequired = _SpecialForm("NotRequired", _wrapping)
Required = _SpecialForm("Required", _wrapping)
TypeGuard = _SpecialForm("TypeGuard", _wrapping)
Unpack = _SpecialForm("Unpack", _wrapping)
LiteralString = _SpecialForm("LiteralString")
Never = _SpecialForm("Never")
NoReturn = _SpecialForm("NoReturn")
Self = _SpecialForm("Self")
TypeAlias = _SpecialForm("TypeAlias")

Dict = _Alias(dict, "Dict")
FrozenSet = _Alias(frozenset, "FrozenSet")
List = _Alias(list, "List")
Set = _Alias(set, "Set")
Tuple = _Alias(tuple, "Tuple")
Type = _Alias(type, "Type")
AnyStr = TypeVar("AnyStr", bytes, str)


@_metaclass
class _AnyType(type):
    def __repr__(cls) -> str:
        return "typing.Any" if cls is Any else super().__repr__()


class Any(metaclass=_AnyType):
    pass


class Annotated:
    def __class_getitem__(cls, arguments: tuple) -> _Annotated:
        return _Annotated(_as_hint(arguments[0]), arguments[1:])


class Generic:
    __slots__ = ()

    def __class_getitem__(cls, arguments: object) -> _GenericAlias:
        return _wrapping(cls, _as_tuple(arguments))

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        bases = vars(cls).get("__orig_bases__", ())
        declaring = [base for base in bases if get_origin(base) is Generic]
        cls.__parameters__ = types._variables_in(declaring or bases)


def _protocol_members(cls: type) -> list[str]:
    housekeeping = """__module__ __doc__ __slots__ __parameters__ __orig_bases__ __annotations__
        __abstractmethods__ __init__ _abc_registry _is_protocol _is_runtime_protocol""".split()
    names = []
    for ancestor in cls.__mro__:
        if ancestor not in (Protocol, Generic, object):
            names += [*vars(ancestor), *ancestor.__annotations__]
    return [name for name in names if name not in housekeeping]


@_metaclass
class _ProtocolMeta(abc.ABCMeta):
    def _is_met_by(cls, candidate: object) -> bool:
        if not cls._is_protocol:
            return False
        if not cls._is_runtime_protocol:
            raise TypeError("Instance and class checks can only be used with "
                            "@runtime_checkable protocols")
        return all(hasattr(candidate, name) for name in _protocol_members(cls))

    def __instancecheck__(cls, instance: object) -> bool:
        return super().__subclasscheck__(type(instance)) or cls._is_met_by(instance)

    def __subclasscheck__(cls, subclass: type) -> bool:
        return super().__subclasscheck__(subclass) or cls._is_met_by(subclass)

    def __call__(cls, /, *arguments: object, **keywords: object) -> object:
        if cls._is_protocol and cls.__init__ is object.__init__:
            raise TypeError("Protocols cannot be instantiated")
        return super().__call__(*arguments, **keywords)


class Protocol(Generic, metaclass=_ProtocolMeta):
    __slots__ = ()
    _is_protocol = True
    _is_runtime_protocol = False

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        cls._is_protocol = Protocol in cls.__bases__


class IO(Generic[AnyStr]):
    pass


class BinaryIO(IO[bytes]):
    pass


class TextIO(IO[str]):
    pass


def runtime_checkable(cls: type) -> type:
    cls._is_runtime_protocol = True
    return cls


def _supporting(name: str) -> type:
    method = f"__{name.removeprefix('Supports').lower()}__"
    members = {"__module__": __name__, method: abc.abstractmethod(lambda self: None)}
    return runtime_checkable(_ProtocolMeta(name, (Protocol,), members))


_SUPPORTING = ["Supports" + name for name in "Abs Bytes Complex Float Index Int Round".split()]


@_metaclass
class _NamedTupleMeta(type):
    def __new__(meta, name: str, bases: tuple, namespace: dict) -> type:
        if not bases:
            return super().__new__(meta, name, bases, namespace)
        fields = namespace.get("__annotations__", {})
        has_default = [field in namespace for field in fields]
        if has_default != sorted(has_default):
            raise TypeError("Non-default namedtuple field cannot follow default fields")

        import collections
        defaults = [namespace.pop(field) for field in fields if field in namespace]
        cls = collections.namedtuple(name, fields, defaults=defaults)
        cls.__annotations__ = {field: _as_hint(hint) for field, hint in fields.items()}
        for key, member in namespace.items():
            if key not in ("__annotations__", "__classcell__"):
                setattr(cls, key, member)
        return cls

    def __call__(cls, typename: str, fields: Iterable = (), /, **named: object) -> type:
        return _NamedTupleMeta(typename, (cls,), {"__annotations__": dict(fields, **named)})


class NamedTuple(metaclass=_NamedTupleMeta):
    pass


@_metaclass
class _TypedDictMeta(type):
    def __new__(meta, name: str, bases: tuple, namespace: dict, total: bool = True) -> type:
        hints = {}
        required = []
        for base in bases:
            hints.update(base.__annotations__)
            required += getattr(base, "__required_keys__", ())
        for key, hint in namespace.get("__annotations__", {}).items():
            hints[key] = _as_hint(hint)
            if get_origin(hint) is Required or (total and get_origin(hint) is not NotRequired):
                required.append(key)

        cls = super().__new__(meta, name, (dict,), namespace)
        cls.__annotations__ = hints
        cls.__total__ = total
        cls.__required_keys__ = frozenset(required)
        cls.__optional_keys__ = frozenset(hints) - cls.__required_keys__
        return cls

    def __call__(cls, /, *arguments: object, **keywords: object) -> object:
        if cls is not TypedDict:
            return dict(*arguments, **keywords)
        total = keywords.pop("total", True)
        namespace = {"__annotations__": dict(*arguments[1:], **keywords)}
        return _TypedDictMeta(arguments[0], (), namespace, total=total)

    def __instancecheck__(cls, instance: object) -> bool:
        raise TypeError("TypedDict does not support instance and class checks")

    __subclasscheck__ = __instancecheck__


class TypedDict(metaclass=_TypedDictMeta):
    pass


def is_typeddict(tp: object) -> bool:
    return isinstance(tp, _TypedDictMeta) and tp is not TypedDict


def get_type_hints(obj: object, globalns: dict | None = None, localns: dict | None = None,
                   include_extras: bool = False) -> dict:
    import _type_expressions
    hints = {}
    for owner in reversed(obj.__mro__) if isinstance(obj, type) else [obj]:
        resolver = _type_expressions.Resolver(owner, globalns, localns, include_extras)
        for name, hint in getattr(owner, "__annotations__", {}).items():
            hints[name] = resolver.resolve(_as_hint(hint))
    return hints


def cast(typ: object, val: object) -> object:
    return val


def assert_type(val: object, typ: object, /) -> object:
    return val


def assert_never(arg: Never, /) -> Never:
    raise AssertionError(f"Expected code to be unreachable, but got: {arg!r}")


def reveal_type(obj: object, /) -> object:
    import sys
    print(f"Runtime type is {type(obj).__name__!r}", file=sys.stderr)
    return obj


_overloads = {}


def _overloads_of(func: Callable) -> list:
    return _overloads.setdefault((func.__module__, func.__qualname__), [])


def _only_overloaded(*arguments: object, **keywords: object) -> NoReturn:
    raise NotImplementedError("You should not call an overloaded function.")


def overload(func: Callable) -> Callable:
    if hasattr(func, "__qualname__"):
        _overloads_of(func).append(func)
    return _only_overloaded


def get_overloads(func: Callable) -> list:
    return list(_overloads_of(func))


def clear_overloads() -> None:
    _overloads.clear()


def _marking(name: str, value: object) -> Callable:
    def decorate(marked: object) -> object:
        if isinstance(marked, (type, types.FunctionType)):
            setattr(marked, name, value)
        return marked
    return decorate


final = _marking("__final__", True)
no_type_check = _marking("__no_type_check__", True)


def no_type_check_decorator(decorator: Callable) -> Callable:
    return lambda *arguments, **keywords: no_type_check(decorator(*arguments, **keywords))


def dataclass_transform(**options: object) -> Callable:
    return _marking("__dataclass_transform__", options)


_origins = {
    entry.partition(":")[0]: (module, entry.rpartition(":")[2])
    for module, entries in _ALIASES.items() for entry in entries.split()
}


def __getattr__(name: str) -> object:
    if name in _origins:
        made = _Alias(_standard(*_origins[name]), name)
    elif name in _SUPPORTING:
        made = _supporting(name)
    else:
        raise AttributeError(f"module 'typing' has no attribute {name!r}")
    globals()[name] = made
    return made


__all__ = [name for name in globals() if name[0] != "_" and name not in ("abc", "types")]
__all__ += [*_origins, *_SUPPORTING]
