_CONTAINERS = (list, dict, set, frozenset, tuple)


def _rebuild(original, part, remember):
    """A new object like the original, with `part` applied to all that it holds."""
    kind = type(original)
    root = next((root for root in _CONTAINERS if isinstance(original, root)), object)
    has_attributes = hasattr(kind, "__module__")
    if root is object and (not has_attributes or isinstance(original, (str, int, float))):
        return original
    is_fixed = root in (tuple, frozenset)
    result = remember(root.__new__(kind, map(part, original)) if is_fixed else root.__new__(kind))
    if root is dict:
        dict.update(result, [(part(key), part(value)) for key, value in original.items()])
    elif root in (list, set):
        root.__init__(result, map(part, original))
    if has_attributes:
        vars(result).update({name: part(value) for name, value in vars(original).items()})
    return result


def copy(x):
    if hasattr(type(x), "__copy__"):
        return x.__copy__()
    return _rebuild(x, lambda part: part, lambda result: result)


def deepcopy(x, memo=None):
    memo = {} if memo is None else memo
    if hasattr(type(x), "__deepcopy__"):
        return x.__deepcopy__(memo)
    if id(x) in memo:
        return memo[id(x)][0]
    # The original is kept too, so that its id is not reused.
    return _rebuild(x, lambda part: deepcopy(part, memo),
                    lambda new: memo.setdefault(id(x), (new, x))[0])
