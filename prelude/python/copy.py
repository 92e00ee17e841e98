# `_deep_copy`, `_copy_plain_instance` and `_is_instance` are primitives.


class Error(Exception):
    pass


error = Error

_ATOMS = frozenset([type(None), bool, int, float, str, bytes])
_CONTAINERS = (list, dict, set, frozenset, tuple, bytearray)
_VALUES = (str, bytes, int, float)


def _restore(result: object, state: object) -> None:
    if hasattr(result, "__setstate__"):
        result.__setstate__(state)
        return
    for attributes in state if isinstance(state, tuple) else [state]:
        vars(result).update(attributes or {})


def _from_recipe(recipe: tuple, part: Callable, remember: Callable) -> object:
    """The object that the result of `__reduce__` describes."""
    make, arguments, state, items, entries = (*recipe, None, None, None)[:5]
    result = remember(make(*map(part, arguments)))
    if state is not None:
        _restore(result, part(state))
    for item in items or ():
        result.append(part(item))
    for key, value in entries or ():
        result[part(key)] = part(value)
    return result


def _rebuild(original: object, part: Callable, remember: Callable) -> object:
    """A new object like the original, with `part` applied to all that it holds."""
    kind = type(original)
    is_instance = _is_instance(original)
    if is_instance and (hasattr(kind, "__reduce_ex__") or hasattr(kind, "__reduce__")):
        has_protocol = hasattr(kind, "__reduce_ex__")
        recipe = original.__reduce_ex__(4) if has_protocol else original.__reduce__()
        return original if isinstance(recipe, str) else _from_recipe(recipe, part, remember)

    root = next((root for root in _CONTAINERS + _VALUES if isinstance(original, root)), object)
    if not is_instance and root not in _CONTAINERS:
        return original
    if root in _VALUES:
        plain = root.__mul__(original, 1)
        result = root.__new__(kind, plain)
    elif root in (tuple, frozenset):
        result = root.__new__(kind, map(part, root.__iter__(original)))
    else:
        result = root.__new__(kind)
    remember(result)

    if is_instance:
        state = original.__getstate__() if hasattr(kind, "__getstate__") else vars(original) or None
        if state is not None:
            _restore(result, part(state))
    if root is dict:
        dict.update(result, [(part(key), part(value)) for key, value in dict.items(original)])
    elif root in (list, set, bytearray):
        root.__init__(result, map(part, root.__iter__(original)))
    return result


def _itself(value: object) -> object:
    return value


def copy(x: object) -> object:
    kind = type(x)
    if kind in _ATOMS or kind is tuple or kind is frozenset:
        return x
    if (made := _copy_plain_instance(x)) is not None:
        return made
    if kind in _CONTAINERS:
        return x.copy()
    if hasattr(kind, "__copy__"):
        return x.__copy__()
    return _rebuild(x, _itself, _itself)


def deepcopy(x: object, memo: dict | None = None) -> object:
    if type(x) in _ATOMS:
        return x
    return _deep_copy(x, {} if memo is None else memo, _copy_other)


def _copy_other(x: object, memo: dict) -> object:
    """For what is no plain list, dict, tuple or instance. The primitive copies those itself."""
    def remember(result: object) -> object:
        memo[id(x)] = result
        return result

    if not isinstance(x, type) and hasattr(x, "__deepcopy__"):
        return x.__deepcopy__(memo)
    return _rebuild(x, lambda part: _deep_copy(part, memo, _copy_other), remember)
