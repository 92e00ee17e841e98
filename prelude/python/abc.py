def abstractmethod(funcobj: Callable) -> Callable:
    funcobj.__isabstractmethod__ = True
    return funcobj


def abstractproperty(function: Callable) -> property:
    return property(abstractmethod(function))


def abstractclassmethod(function: Callable) -> classmethod:
    return classmethod(abstractmethod(function))


def abstractstaticmethod(function: Callable) -> staticmethod:
    return staticmethod(abstractmethod(function))


def _is_abstract(member: object) -> bool:
    return getattr(member, "__isabstractmethod__", False)


def update_abstractmethods(cls: type) -> type:
    names = [name for name, member in vars(cls).items() if _is_abstract(member)]
    for base in cls.__bases__:
        inherited = getattr(base, "__abstractmethods__", ())
        names += [name for name in inherited if _is_abstract(getattr(cls, name, None))]
    cls.__abstractmethods__ = frozenset(names)
    return cls


# Whether a class counts as a subclass of an abstract one. Registering empties it.
_verdicts = {}
_registrations = 0


def get_cache_token() -> int:
    return _registrations


@_metaclass
class ABCMeta(type):
    def __new__(meta, name: str, bases: tuple, namespace: dict, /, **options: object) -> type:
        cls = super().__new__(meta, name, bases, namespace, **options)
        cls._abc_registry = []
        return update_abstractmethods(cls)

    def register(cls, subclass: type) -> type:
        global _registrations
        if not issubclass(subclass, cls):
            if issubclass(cls, subclass):
                raise RuntimeError("Refusing to create an inheritance cycle")
            cls._abc_registry.append(subclass)
            _verdicts.clear()
            _registrations += 1
        return subclass

    def __instancecheck__(cls, instance: object) -> bool:
        return issubclass(type(instance), cls)

    def __subclasscheck__(cls, subclass: type) -> bool:
        question = subclass, cls
        verdict = _verdicts.get(question)
        if verdict is None:
            verdict = _verdicts[question] = _counts_as(subclass, cls)
        return verdict


def _counts_as(subclass: type, cls: ABCMeta) -> bool:
    verdict = cls.__subclasshook__(subclass)
    if verdict is not NotImplemented:
        return verdict
    if cls in subclass.__mro__:
        return True
    return issubclass(subclass, (*cls._abc_registry, *cls.__subclasses__()))


class ABC(metaclass=ABCMeta):
    __slots__ = ()
