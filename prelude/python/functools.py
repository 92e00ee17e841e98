WRAPPER_ASSIGNMENTS = ("__module__", "__name__", "__qualname__", "__doc__", "__annotations__")
WRAPPER_UPDATES = ("__dict__",)
_NOTHING = object()


def reduce(function: Callable, iterable: Iterable, initial: object = _NOTHING, /) -> object:
    items = iter(iterable)
    result = next(items, _NOTHING) if initial is _NOTHING else initial
    if result is _NOTHING:
        raise TypeError("reduce() of empty iterable with no initial value")
    for item in items:
        result = function(result, item)
    return result


class partial:
    def __init__(self, func: Callable, /, *args: object, **keywords: object):
        if not callable(func):
            raise TypeError("the first argument must be callable")
        self.func = func
        self.args = args
        self.keywords = keywords

    def __call__(self, /, *args: object, **keywords: object) -> object:
        return self.func(*self.args, *args, **(self.keywords | keywords))

    def __class_getitem__(cls, parameter: object) -> type:
        return cls

    def __repr__(self) -> str:
        named = [f"{name}={value!r}" for name, value in self.keywords.items()]
        return f"functools.partial({', '.join([*map(repr, (self.func, *self.args)), *named])})"


class partialmethod:
    def __init__(self, func: Callable, /, *args: object, **keywords: object):
        self.func = func
        self.args = args
        self.keywords = keywords

    def __get__(self, instance: object, owner: type | None = None) -> Callable:
        if instance is None and not isinstance(self.func, (classmethod, staticmethod)):
            return lambda instance, /, *args, **named: self.__get__(instance)(*args, **named)
        if hasattr(self.func, "__get__"):
            return partial(self.func.__get__(instance, owner), *self.args, **self.keywords)
        return partial(self.func, instance, *self.args, **self.keywords)


def update_wrapper(wrapper: Callable, wrapped: Callable, assigned: tuple = WRAPPER_ASSIGNMENTS,
                   updated: tuple = WRAPPER_UPDATES) -> Callable:
    for name in updated:
        getattr(wrapper, name).update(getattr(wrapped, name, {}))
    for name in assigned:
        if hasattr(wrapped, name):
            setattr(wrapper, name, getattr(wrapped, name))
    wrapper.__wrapped__ = wrapped
    return wrapper


def wraps(wrapped: Callable, assigned: tuple = WRAPPER_ASSIGNMENTS,
          updated: tuple = WRAPPER_UPDATES) -> Callable:
    return lambda wrapper: update_wrapper(wrapper, wrapped, assigned, updated)


def _cached(function: Callable, maxsize: int | None, typed: bool) -> Callable:
    results = {}
    hits = misses = 0

    def cached(*args: object, **keywords: object) -> object:
        nonlocal hits, misses
        key = (args, _NOTHING, *keywords.items()) if keywords else args
        if typed:
            key = key, tuple(map(type, (*args, *keywords.values())))
        result = results.get(key, _NOTHING) if maxsize is None else results.pop(key, _NOTHING)
        if result is _NOTHING:
            misses += 1
            result = function(*args, **keywords)
        else:
            hits += 1
        results[key] = result
        if maxsize is not None and len(results) > maxsize:
            del results[next(iter(results))]
        return result

    def cache_clear() -> None:
        nonlocal hits, misses
        results.clear()
        hits = misses = 0

    def cache_info() -> tuple:
        import collections
        info = collections.namedtuple("CacheInfo", "hits misses maxsize currsize")
        return info(hits, misses, maxsize, len(results))

    update_wrapper(cached, function)
    cached.cache_clear = cache_clear
    cached.cache_info = cache_info
    cached.cache_parameters = lambda: {"maxsize": maxsize, "typed": typed}
    return cached


def lru_cache(maxsize: int | Callable | None = 128, typed: bool = False) -> Callable:
    if callable(maxsize):
        return _cached(maxsize, 128, typed)
    return lambda function: _cached(function, maxsize and max(maxsize, 0), typed)


def cache(function: Callable, /) -> Callable:
    return _cached(function, None, False)


class cached_property:
    def __init__(self, func: Callable):
        self.func = func
        self.attrname = None
        self.__doc__ = func.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self.attrname = name

    def __get__(self, instance: object, owner: type | None = None) -> object:
        if instance is None:
            return self
        if self.attrname not in vars(instance):
            vars(instance)[self.attrname] = self.func(instance)
        return vars(instance)[self.attrname]

    __class_getitem__ = partial.__class_getitem__


def cmp_to_key(mycmp: Callable) -> type:
    class Key:
        def __init__(self, obj: object):
            self.obj = obj

        __lt__ = lambda self, other: mycmp(self.obj, other.obj) < 0
        __le__ = lambda self, other: mycmp(self.obj, other.obj) <= 0
        __gt__ = lambda self, other: mycmp(self.obj, other.obj) > 0
        __ge__ = lambda self, other: mycmp(self.obj, other.obj) >= 0
        __eq__ = lambda self, other: mycmp(self.obj, other.obj) == 0
    return Key


def _derived_order(wanted: str, given: str) -> Callable:
    """Each name says a direction, `l` or `g`, and whether equals pass, `e` or `t`."""
    is_opposite = wanted[2] != given[2]
    admits_equal = wanted[3] == "e"
    is_exact = (given[3] == "e") != is_opposite

    def compare(self: object, other: object) -> bool:
        verdict = getattr(type(self), given)(self, other)
        if verdict is NotImplemented:
            return verdict
        if is_opposite:
            verdict = not verdict
        if admits_equal == is_exact:
            return verdict
        return verdict or self == other if admits_equal else verdict and self != other
    return compare


def total_ordering(cls: type) -> type:
    names = ["__lt__", "__le__", "__gt__", "__ge__"]
    own = [name for name in names if getattr(cls, name) is not getattr(object, name)]
    if not own and cls.__mro__[-2].__module__ != "builtins":
        raise ValueError("must define at least one ordering operation: < > <= >=")
    for name in names:
        if own and name not in own:
            setattr(cls, name, _derived_order(name, own[0]))
    return cls


def singledispatch(func: Callable) -> Callable:
    registry = {object: func}

    def dispatch(cls: type) -> Callable:
        fitting = [known for known in cls.__mro__[:-1] if known in registry][:1]
        fitting += [known for known in registry if issubclass(cls, known)]
        best = fitting[0]
        for known in fitting:
            if known not in cls.__mro__ or best is object:
                best = known if issubclass(known, best) else best
        return registry[best]

    def register(cls: object, func: Callable | None = None) -> Callable:
        is_union = hasattr(cls, "__args__")
        if func is None and (isinstance(cls, type) or is_union):
            return lambda func: register(cls, func)
        if func is None:
            import typing
            return register(next(iter(typing.get_type_hints(cls).values())), cls)
        registry.update(dict.fromkeys(cls.__args__ if is_union else [cls], func))
        return func

    @wraps(func)
    def generic(first: object, /, *args: object, **keywords: object) -> object:
        return dispatch(type(first))(first, *args, **keywords)

    vars(generic).update(register=register, dispatch=dispatch, registry=registry)
    return generic


class singledispatchmethod:
    def __init__(self, func: Callable):
        self.func = func
        self.dispatcher = singledispatch(func)

    def register(self, cls: object, method: Callable | None = None) -> Callable:
        return self.dispatcher.register(cls, method)

    def __get__(self, instance: object, owner: type | None = None) -> Callable:
        def method(first: object, /, *args: object, **keywords: object) -> object:
            chosen = self.dispatcher.dispatch(type(first))
            return chosen.__get__(instance, owner)(first, *args, **keywords)
        method.register = self.register
        return method
