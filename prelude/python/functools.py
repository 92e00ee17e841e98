_NOTHING = object()


def reduce(function, iterable, initial=_NOTHING, /):
    items = iter(iterable)
    result = next(items, _NOTHING) if initial is _NOTHING else initial
    if result is _NOTHING:
        raise TypeError("reduce() of empty iterable with no initial value")
    for item in items:
        result = function(result, item)
    return result


class partial:
    def __init__(self, func, /, *args, **keywords):
        self.func, self.args, self.keywords = func, args, keywords

    def __call__(self, /, *args, **keywords):
        return self.func(*self.args, *args, **(self.keywords | keywords))


def wraps(wrapped):
    def decorate(wrapper):
        wrapper.__name__ = getattr(wrapped, "__name__", wrapper.__name__)
        wrapper.__wrapped__ = wrapped
        wrapper.__doc__ = getattr(wrapped, "__doc__", None)
        return wrapper
    return decorate


def lru_cache(maxsize=128, typed=False):
    if callable(maxsize):
        return lru_cache()(maxsize)

    def decorate(function):
        results = {}

        @wraps(function)
        def cached(*args, **keywords):
            key = args, tuple(keywords.items()), typed and tuple(map(type, args))
            result = results.pop(key) if key in results else function(*args, **keywords)
            results[key] = result
            if maxsize is not None and len(results) > maxsize:
                del results[next(iter(results))]
            return result

        cached.cache_clear = results.clear
        return cached
    return decorate


def cache(function):
    return lru_cache(None)(function)


def cmp_to_key(compare):
    class Key:
        def __init__(self, obj): self.obj = obj
        def __lt__(self, other): return compare(self.obj, other.obj) < 0
        def __gt__(self, other): return compare(self.obj, other.obj) > 0
        def __eq__(self, other): return compare(self.obj, other.obj) == 0
    return Key
