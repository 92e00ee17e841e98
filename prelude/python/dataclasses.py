# `_storer` and `_store` are primitives.


class _Marker:
    def __init__(self, text: str):
        self._text = text

    def __repr__(self) -> str:
        return self._text


MISSING = _Marker("<dataclasses._MISSING_TYPE object>")
KW_ONLY = _Marker("<dataclasses._KW_ONLY_TYPE object>")
_FROM_FACTORY = _Marker("<factory>")


class FrozenInstanceError(AttributeError):
    pass


class InitVar:
    def __init__(self, type: object):
        self.type = type

    def __class_getitem__(cls, type: object) -> InitVar:
        return InitVar(type)

    def __repr__(self) -> str:
        shown = self.type.__name__ if isinstance(self.type, type) else repr(self.type)
        return f"dataclasses.InitVar[{shown}]"


class Field:
    def __class_getitem__(cls, parameter: object) -> type:
        return cls


def field(*, default: object = MISSING, default_factory: Callable = MISSING, init: bool = True,
          repr: bool = True, hash: bool | None = None, compare: bool = True,
          metadata: Mapping | None = None, kw_only: bool = MISSING) -> Field:
    if default is not MISSING and default_factory is not MISSING:
        raise ValueError("cannot specify both default and default_factory")
    made = Field()
    vars(made).update(name=None, type=None, default=default, default_factory=default_factory,
                      init=init, repr=repr, hash=hash, compare=compare, metadata=metadata or {},
                      kw_only=kw_only)
    return made


def _role(hint: object) -> str:
    """`ClassVar`, `InitVar`, `KW_ONLY`, or else `field`."""
    if isinstance(hint, str):
        name = hint.strip("'\" ").partition("[")[0].rpartition(".")[2].strip()
    elif hint is KW_ONLY:
        name = "KW_ONLY"
    elif hint is InitVar or isinstance(hint, InitVar):
        name = "InitVar"
    elif type(hint).__module__ == "typing":
        name = getattr(getattr(hint, "__origin__", hint), "_name", None)
    else:
        name = None
    return name if name in ("ClassVar", "InitVar", "KW_ONLY") else "field"


def _declare(cls: type, name: str, hint: object, kw_only: bool) -> Field:
    default = getattr(cls, name, MISSING)
    made = default if isinstance(default, Field) else field(default=default)
    made.name = name
    made.type = hint
    made._role = _role(hint)
    if made.kw_only is MISSING:
        made.kw_only = kw_only
    if made._role == "field" and type(made.default).__hash__ is None:
        raise ValueError(f"mutable default {type(made.default)} for field {name} is not allowed: "
                         "use default_factory")

    if made is default and made.default is MISSING:
        delattr(cls, name)
    elif made is default:
        setattr(cls, name, made.default)
        if hasattr(type(made.default), "__set_name__"):
            made.default.__set_name__(cls, name)
    return made


def _collect_fields(cls: type, kw_only: bool) -> dict[str, Field]:
    found = {}
    for ancestor in reversed(cls.__mro__[1:]):
        found.update(getattr(ancestor, "__dataclass_fields__", {}))
    for name, hint in cls.__annotations__.items():
        if _role(hint) == "KW_ONLY":
            kw_only = True
        else:
            found[name] = _declare(cls, name, hint, kw_only)
    for name, value in vars(cls).items():
        if isinstance(value, Field):
            raise TypeError(f"{name!r} is a field but has no type annotation")
    return found


def _signature(positional: list[Field], by_keyword: list[Field]) -> tuple[str, list]:
    """As `_function` takes it, with the defaults."""
    words = ["<self>"]
    defaults = []
    for own in positional + by_keyword:
        if by_keyword and own is by_keyword[0]:
            words.append("*")
        default = own.default if own.default_factory is MISSING else _FROM_FACTORY
        if default is not MISSING:
            defaults.append(default)
        elif defaults and not own.kw_only:
            raise TypeError(f"non-default argument {own.name!r} follows default argument")
        words.append(own.name if default is MISSING else own.name + "=")
    return " ".join(words), defaults


def _initializer(cls: type, positional: list[Field], is_frozen: bool) -> Callable:
    every = [own for own in cls.__dataclass_fields__.values() if own._role != "ClassVar"]
    by_keyword = [own for own in every if own.init and own.kw_only]
    places = {own.name: at for at, own in enumerate(positional + by_keyword)}
    is_stored = lambda own: own.init or own.default_factory is not MISSING
    stored = [(own.name, places.get(own.name), own.default_factory)
              for own in every if own._role == "field" and is_stored(own)]
    passed_on = [places[own.name] for own in every if own._role == "InitVar"]
    store = _storer(stored, _FROM_FACTORY, is_frozen)

    def initialize(self: object, *values: object) -> None:
        _store(store, self, values)
        self.__post_init__(*[values[at] for at in passed_on])

    signature, defaults = _signature(positional, by_keyword)
    body = initialize if hasattr(cls, "__post_init__") else store
    made = _function("__init__", signature, body, *defaults)
    made.__annotations__ = {own.name: own.type for own in every if own.init} | {"return": None}
    return made


def _printer(names: list[str]) -> Callable:
    being_printed = set()

    def __repr__(self: object) -> str:
        if id(self) in being_printed:
            return "..."
        being_printed.add(id(self))
        try:
            shown = ", ".join([f"{name}={getattr(self, name)!r}" for name in names])
        finally:
            being_printed.remove(id(self))
        return f"{type(self).__qualname__}({shown})"
    return __repr__


class _Summary:
    """The `__doc__` of a class that has none written. It is worked out when it is read."""

    def __get__(self, instance: object, owner: type) -> str:
        import inspect
        has_initializer = inspect.isfunction(owner.__init__)
        signature = str(inspect.signature(owner)) if has_initializer else "()"
        return owner.__name__ + signature.removesuffix(" -> None")


def _values(instance: object, names: list[str]) -> tuple:
    return tuple([getattr(instance, name) for name in names])


def _comparison(method: str, names: list[str]) -> Callable:
    compare = getattr(tuple, method)

    def compare_fields(self: object, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return compare(_values(self, names), _values(other, names))
    return compare_fields


def _guard(cls: type, method: str, verb: str) -> Callable:
    def refuse(self: object, name: str, *value: object) -> None:
        if type(self) is cls or name in cls.__dataclass_fields__:
            raise FrozenInstanceError(f"cannot {verb} field {name!r}")
        getattr(super(cls, self), method)(name, *value)
    return refuse


def _add(cls: type, name: str, member: object, must_be_new: bool = False) -> None:
    if name not in vars(cls):
        setattr(cls, name, member)
    elif must_be_new:
        raise TypeError(f"Cannot overwrite attribute {name} in class {cls.__name__}")


def _check_frozen(cls: type, is_frozen: bool) -> None:
    bases = [base for base in cls.__mro__[1:] if is_dataclass(base)]
    if bases and any(base.__dataclass_params__.frozen for base in bases) != is_frozen:
        raise TypeError("cannot mix frozen and non-frozen dataclasses by inheritance")


def _add_hash(cls: type, options: _Marker, has_own_hash: bool) -> None:
    names = [own.name for own in fields(cls) if (own.compare if own.hash is None else own.hash)]
    if options.unsafe_hash and has_own_hash:
        raise TypeError(f"Cannot overwrite attribute __hash__ in class {cls.__name__}")
    if has_own_hash:
        return
    if options.unsafe_hash or (options.eq and options.frozen):
        cls.__hash__ = lambda self: hash(_values(self, names))
    elif options.eq:
        cls.__hash__ = None


def _complete(cls: type, options: _Marker) -> type:
    if options.order and not options.eq:
        raise ValueError("eq must be true if order is true")
    _check_frozen(cls, options.frozen)
    own_hash = vars(cls).get("__hash__", MISSING)
    has_own_hash = own_hash is not MISSING and not (own_hash is None and "__eq__" in vars(cls))
    cls.__dataclass_fields__ = _collect_fields(cls, options.kw_only)
    cls.__dataclass_params__ = options

    positional = [own for own in cls.__dataclass_fields__.values()
                  if own._role != "ClassVar" and own.init and not own.kw_only]
    compared = [own.name for own in fields(cls) if own.compare]
    if options.init:
        _add(cls, "__init__", _initializer(cls, positional, options.frozen))
    if options.repr:
        _add(cls, "__repr__", _printer([own.name for own in fields(cls) if own.repr]))
    if options.eq:
        _add(cls, "__eq__", _comparison("__eq__", compared))
    if options.order:
        for method in "__lt__", "__le__", "__gt__", "__ge__":
            _add(cls, method, _comparison(method, compared), must_be_new=True)
    if options.frozen:
        _add(cls, "__setattr__", _guard(cls, "__setattr__", "assign to"), must_be_new=True)
        _add(cls, "__delattr__", _guard(cls, "__delattr__", "delete"), must_be_new=True)
    if options.match_args:
        _add(cls, "__match_args__", tuple([own.name for own in positional]))
    if options.slots:
        _add(cls, "__slots__", tuple([own.name for own in fields(cls)]), must_be_new=True)
    _add_hash(cls, options, has_own_hash)
    if not cls.__doc__:
        cls.__doc__ = _Summary()

    if hasattr(cls, "__abstractmethods__"):
        import abc
        abc.update_abstractmethods(cls)
    return cls


def dataclass(cls: type | None = None, /, *, init: bool = True, repr: bool = True, eq: bool = True,
              order: bool = False, unsafe_hash: bool = False, frozen: bool = False,
              match_args: bool = True, kw_only: bool = False, slots: bool = False,
              weakref_slot: bool = False) -> Callable:
    options = _Marker("_DataclassParams")
    vars(options).update(init=init, repr=repr, eq=eq, order=order, unsafe_hash=unsafe_hash,
                         frozen=frozen, match_args=match_args, kw_only=kw_only, slots=slots)
    return (lambda cls: _complete(cls, options)) if cls is None else _complete(cls, options)


def is_dataclass(obj: object) -> bool:
    return hasattr(obj if isinstance(obj, type) else type(obj), "__dataclass_fields__")


def _is_instance(obj: object) -> bool:
    return hasattr(type(obj), "__dataclass_fields__")


def _check_instance(obj: object, function: str) -> None:
    if not _is_instance(obj):
        raise TypeError(f"{function}() should be called on dataclass instances")


def fields(class_or_instance: object) -> tuple[Field, ...]:
    if not is_dataclass(class_or_instance):
        raise TypeError("must be called with a dataclass type or instance")
    every = class_or_instance.__dataclass_fields__.values()
    return tuple([own for own in every if own._role == "field"])


def _unpacked(value: object, gather: Callable) -> object:
    """A deep copy, where `gather` makes something of each instance's names and values."""
    if _is_instance(value):
        return gather([(own.name, _unpacked(getattr(value, own.name), gather))
                       for own in fields(value)])
    if isinstance(value, (list, tuple)):
        items = [_unpacked(item, gather) for item in value]
        return type(value)(*items) if hasattr(value, "_fields") else type(value)(items)
    if isinstance(value, dict):
        return type(value)([_unpacked(entry, gather) for entry in value.items()])
    import copy
    return copy.deepcopy(value)


def asdict(obj: object, *, dict_factory: Callable = dict) -> dict:
    _check_instance(obj, "asdict")
    return _unpacked(obj, dict_factory)


def astuple(obj: object, *, tuple_factory: Callable = tuple) -> tuple:
    _check_instance(obj, "astuple")
    return _unpacked(obj, lambda entries: tuple_factory([value for _, value in entries]))


def replace(obj: object, /, **changes: object) -> object:
    _check_instance(obj, "replace")
    for name, own in obj.__dataclass_fields__.items():
        if name in changes and not own.init:
            raise ValueError(f"field {name} is declared with init=False, "
                             "it cannot be specified with replace()")
        if name in changes or not own.init or own._role == "ClassVar":
            continue
        if own._role == "InitVar" and own.default is MISSING:
            raise ValueError(f"InitVar {name!r} must be specified with replace()")
        changes[name] = getattr(obj, name)
    return type(obj)(**changes)


def make_dataclass(cls_name: str, fields: Iterable, *, bases: tuple = (),
                   namespace: dict | None = None, **options: bool) -> type:
    hints = {}
    members = {"__module__": "types", **(namespace or {}), "__annotations__": hints}
    for entry in fields:
        name, hint, *declaration = (entry, "typing.Any") if isinstance(entry, str) else entry
        hints[name] = hint
        if declaration:
            members[name] = declaration[0]
    return dataclass(type(cls_name, bases, members), **options)
