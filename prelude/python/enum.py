STRICT, CONFORM, EJECT, KEEP = "strict", "conform", "eject", "keep"
_NOTHING = object()


class auto:
    value = _NOTHING


class member:
    def __init__(self, value: object):
        self.value = value


class nonmember:
    __init__ = member.__init__


def _is_descriptor(value: object) -> bool:
    return hasattr(value, "__get__") or hasattr(value, "__set__") or hasattr(value, "__delete__")


class _Namespace(dict):
    """The body of an enumeration. It numbers `auto()` at once, since later lines may use it."""

    def __init__(self, class_name: str, next_value: Callable | None):
        self.members = {}
        self.ignored = []
        self.private_prefix = f"_{class_name}__"
        self.next_value = next_value

    def __setitem__(self, name: str, value: object) -> None:
        is_reserved = len(name) > 2 and name[0] == name[-1] == "_"
        if name in self.members:
            raise TypeError(f"{name!r} already defined as {self[name]!r}")
        if name == "_generate_next_value_":
            self.next_value = value
        elif name == "_ignore_":
            self.ignored = value.replace(",", " ").split() if isinstance(value, str) else value
        elif isinstance(value, nonmember):
            value = value.value
        elif is_reserved or name in self.ignored or name.startswith(self.private_prefix):
            pass
        elif isinstance(value, member) or not _is_descriptor(value):
            value = self._numbered(name, value.value if isinstance(value, member) else value)
            self.members[name] = value
        super().__setitem__(name, value)

    def update(self, other: object = (), /, **named: object) -> None:
        for name, value in dict(other, **named).items():
            self[name] = value

    def _numbered(self, name: str, value: object) -> object:
        if type(value) is tuple:
            return tuple([self._numbered(name, part) for part in value])
        if not isinstance(value, auto):
            return value
        if value.value is _NOTHING:
            value.value = self.next_value(name, 1, len(self.members), list(self.members.values()))
        return value.value


class _SharedName:
    """A member whose name, such as `value`, is an attribute of every member too."""

    def __init__(self, member: Enum, attribute: property):
        self.member = member
        self.attribute = attribute

    def __get__(self, instance: Enum | None, owner: type) -> object:
        return self.member if instance is None else self.attribute.__get__(instance, owner)


def _makes_values(cls: type) -> bool:
    is_builtin = cls.__module__ == "builtins"
    return is_builtin or "__new__" in vars(cls) or "__dataclass_fields__" in vars(cls)


def _data_type(cls: EnumType) -> type:
    """The class among the bases whose instances the members are."""
    others = [ancestor for ancestor in cls.__mro__ if not isinstance(ancestor, EnumType)]
    maker = next(filter(_makes_values, others))
    return object if maker is object else next(own for own in others if issubclass(own, maker))


def _choose_texts(cls: EnumType, parent: EnumType, own: dict) -> None:
    """A data type comes first among the bases, but the enumeration says how members print."""
    data_type = cls._member_type_
    if ReprEnum is not None and ReprEnum in cls.__bases__:
        if "__format__" not in own:
            cls.__format__ = own["__format__"] = data_type.__format__
        if "__str__" not in own:
            text = str.__str__ if issubclass(data_type, str) else data_type.__repr__
            cls.__str__ = own["__str__"] = text
    for name in "__repr__", "__str__", "__format__":
        is_inherited = getattr(cls, name) in (getattr(data_type, name), getattr(object, name))
        if name not in own and is_inherited:
            setattr(cls, name, getattr(parent, name))


def _new_member(cls: EnumType, name: str, value: object) -> Enum:
    data_type = cls._member_type_
    arguments = value if isinstance(value, tuple) and data_type is not tuple else (value,)
    if cls._new_member_ is not None:
        made = cls._new_member_(cls, *arguments)
    elif data_type is object:
        made = object.__new__(cls)
    else:
        made = data_type.__new__(cls, *arguments)

    if not hasattr(made, "_value_"):
        made._value_ = value if data_type is object else data_type(*arguments)
    made._name_ = name
    made.__init__(*arguments)
    return made


def _find(cls: EnumType, value: object) -> Enum | None:
    try:
        return cls._value2member_map_.get(value)
    except TypeError:
        return next((known for known in cls._member_map_.values() if known._value_ == value), None)


def _add_member(cls: EnumType, name: str, value: object) -> None:
    made = _new_member(cls, name, value)
    earlier = _find(cls, made._value_)
    if earlier is None:
        if cls._is_listed_(made._value_):
            cls._member_names_.append(name)
        try:
            cls._value2member_map_[made._value_] = made
        except TypeError:
            pass
    else:
        made = earlier

    attribute = next((vars(own)[name] for own in cls.__mro__ if name in vars(own)), None)
    is_shared = hasattr(attribute, "fget")
    setattr(cls, name, _SharedName(made, attribute) if is_shared else made)
    cls._member_map_[name] = made


@_metaclass
class EnumType(type):
    @classmethod
    def __prepare__(meta, name: str, bases: tuple) -> _Namespace:
        for base in bases:
            if getattr(base, "_member_map_", None):
                raise TypeError(f"<enum {name!r}> cannot extend {base!r}")
        return _Namespace(name, bases[-1]._generate_next_value_ if bases else None)

    def __new__(meta, name: str, bases: tuple, namespace: _Namespace, *,
                boundary: str | None = None, **options: object) -> EnumType:
        left_out = [*namespace.members, *namespace.ignored, "__new__"]
        own = {key: value for key, value in namespace.items() if key not in left_out}
        own.update(_member_map_={}, _member_names_=[], _value2member_map_={})
        if "__new__" in namespace:
            own["_new_member_"] = staticmethod(namespace["__new__"])
        if boundary is not None:
            own["_boundary_"] = boundary

        cls = super().__new__(meta, name, bases, own, **options)
        cls._member_type_ = _data_type(cls)
        if bases:
            _choose_texts(cls, bases[-1], own)
        for key, value in namespace.members.items():
            _add_member(cls, key, value)
        return cls

    def __call__(cls, value: object, names: object = None, **options: object) -> object:
        if names is not None:
            return _derive(cls, value, names, **options)
        found = value if type(value) is cls else _find(cls, value)
        if found is None:
            found = cls._missing_(value)
        if found is None:
            raise ValueError(f"{value!r} is not a valid {cls.__qualname__}")
        return found

    @property
    def __members__(cls) -> Mapping:
        import types
        return types.MappingProxyType(cls._member_map_)

    def __getitem__(cls, name: str) -> Enum:
        return cls._member_map_[name]

    def __iter__(cls) -> Iterator:
        return iter([cls._member_map_[name] for name in cls._member_names_])

    def __reversed__(cls) -> Iterator:
        return reversed(list(cls))

    def __len__(cls) -> int:
        return len(cls._member_names_)

    def __bool__(cls) -> bool:
        return True

    def __contains__(cls, candidate: object) -> bool:
        if not isinstance(candidate, Enum):
            kind = type(candidate).__qualname__
            raise TypeError(f"unsupported operand type(s) for 'in': {kind!r} and 'EnumType'")
        return isinstance(candidate, cls) and candidate._name_ in cls._member_map_

    def __setattr__(cls, name: str, value: object) -> None:
        if name in cls._member_map_:
            raise AttributeError(f"cannot reassign member {name!r}")
        super().__setattr__(name, value)

    def __delattr__(cls, name: str) -> None:
        if name in cls._member_map_:
            raise AttributeError(f"{cls.__name__!r} cannot delete member {name!r}.")
        super().__delattr__(name)

    def __repr__(cls) -> str:
        return f"<{'flag' if issubclass(cls, Flag) else 'enum'} {cls.__name__!r}>"


def _derive(parent: EnumType, name: str, names: object, *, module: str = "__main__",
            qualname: str | None = None, type: type | None = None, start: int = 1,
            boundary: str | None = None) -> EnumType:
    bases = (parent,) if type is None else (type, parent)
    namespace = EnumType.__prepare__(name, bases)
    if isinstance(names, str):
        names = names.replace(",", " ").split()
    for entry in names.items() if hasattr(names, "items") else names:
        if isinstance(entry, str):
            values = list(namespace.members.values())
            entry = entry, namespace.next_value(entry, start, len(values), values)
        namespace[entry[0]] = entry[1]
    namespace["__module__"] = module
    namespace["__qualname__"] = qualname or name
    return EnumType(name, bases, namespace, boundary=boundary)


EnumMeta = EnumType
ReprEnum = None


class Enum(metaclass=EnumType):
    _new_member_ = nonmember(None)

    def __init__(self, *arguments: object):
        pass

    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list) -> object:
        return max(last_values) + 1 if last_values else start

    @classmethod
    def _missing_(cls, value: object) -> Enum | None:
        return None

    @staticmethod
    def _is_listed_(value: object) -> bool:
        return True

    @property
    def name(self) -> str:
        return self._name_

    @property
    def value(self) -> object:
        return self._value_

    def __repr__(self) -> str:
        return f"<{type(self).__name__}.{self._name_}: {self._value_!r}>"

    def __str__(self) -> str:
        return f"{type(self).__name__}.{self._name_}"

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)

    def __copy__(self) -> Enum:
        return self

    def __deepcopy__(self, memo: dict) -> Enum:
        return self


class ReprEnum(Enum):
    pass


class IntEnum(int, ReprEnum):
    pass


class StrEnum(str, ReprEnum):
    def __new__(cls, *arguments: object) -> StrEnum:
        if len(arguments) == 1 and not isinstance(arguments[0], str):
            raise TypeError(f"{arguments[0]!r} is not a string")
        return str.__new__(cls, *arguments)

    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list) -> str:
        return name.lower()


def _all_bits(members: Iterable) -> int:
    bits = 0
    for flag in members:
        bits |= flag._value_
    return bits


class Flag(Enum, boundary=STRICT):
    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list) -> int:
        return 1 << max(last_values).bit_length() if last_values else start

    @staticmethod
    def _is_listed_(value: int) -> bool:
        return value > 0 and value.bit_count() == 1

    @classmethod
    def _missing_(cls, value: object) -> Flag | int | None:
        if not isinstance(value, int):
            return None
        known = _all_bits(cls._member_map_.values())
        span = 1 << known.bit_length()
        if not -span <= value < span or value & (span - 1) & ~known:
            if cls._boundary_ == STRICT:
                raise ValueError(f"{cls!r} invalid value {value!r}")
            if cls._boundary_ == EJECT:
                return value
            if cls._boundary_ == CONFORM:
                value &= known
            elif value < 0:
                value += max(span, 1 << value.bit_length())
        if value < 0:
            value += span
        if value not in cls._value2member_map_:
            cls._value2member_map_[value] = cls._combination_(value)
        return cls._value2member_map_[value]

    @classmethod
    def _combination_(cls, value: int) -> Flag:
        made = object.__new__(cls) if cls._member_type_ is object else int.__new__(cls, value)
        made._value_ = value
        parts = list(made)
        if value & ~_all_bits(cls):
            is_within = lambda flag: flag._value_ and flag._value_ & value == flag._value_
            parts += [flag for flag in cls._member_map_.values()
                      if is_within(flag) and flag not in parts]
        names = [flag._name_ for flag in parts]
        unknown = value & ~_all_bits(parts)
        if names and unknown:
            names.append(repr(unknown))
        made._name_ = "|".join(names) or None
        return made

    def __iter__(self) -> Iterator:
        return iter([flag for flag in type(self) if flag._value_ & self._value_])

    def __len__(self) -> int:
        return self._value_.bit_count()

    def __bool__(self) -> bool:
        return bool(self._value_)

    def __contains__(self, other: Flag) -> bool:
        if not isinstance(other, type(self)):
            raise TypeError(f"unsupported operand type(s) for 'in': {type(other).__qualname__!r} "
                            f"and {type(self).__qualname__!r}")
        return other._value_ & self._value_ == other._value_

    def _combine_(self, other: object, operator: Callable) -> Flag:
        if isinstance(other, type(self)):
            other = other._value_
        elif self._member_type_ is object or not isinstance(other, int):
            return NotImplemented
        return type(self)(operator(self._value_, other))

    def __or__(self, other: Flag) -> Flag:
        return self._combine_(other, int.__or__)

    def __and__(self, other: Flag) -> Flag:
        return self._combine_(other, int.__and__)

    def __xor__(self, other: Flag) -> Flag:
        return self._combine_(other, int.__xor__)

    __ror__ = __or__
    __rand__ = __and__
    __rxor__ = __xor__

    def __invert__(self) -> Flag:
        if self._boundary_ in (EJECT, KEEP):
            return type(self)(~self._value_)
        return type(self)(_all_bits(type(self)) & ~self._value_)

    def __repr__(self) -> str:
        name = "" if self._name_ is None else "." + self._name_
        return f"<{type(self).__name__}{name}: {self._value_!r}>"

    def __str__(self) -> str:
        name = f"({self._value_!r})" if self._name_ is None else "." + self._name_
        return type(self).__name__ + name


class IntFlag(int, ReprEnum, Flag, boundary=KEEP):
    __or__ = __ror__ = Flag.__or__
    __and__ = __rand__ = Flag.__and__
    __xor__ = __rxor__ = Flag.__xor__
    __invert__ = Flag.__invert__


def unique(enumeration: EnumType) -> EnumType:
    members = enumeration._member_map_.items()
    aliases = [f"{name} -> {known._name_}" for name, known in members if name != known._name_]
    if aliases:
        raise ValueError(f"duplicate values found in {enumeration!r}: {', '.join(aliases)}")
    return enumeration


def __getattr__(name: str) -> type:
    """The module's own code needs the built-in of this name."""
    if name not in ("property", "DynamicClassAttribute"):
        raise AttributeError(f"module 'enum' has no attribute {name!r}")
    return _standard("types", "DynamicClassAttribute")
