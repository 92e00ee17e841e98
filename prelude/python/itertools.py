# `count`, `_forever` and `_until` are primitives.

_END = object()


def repeat(object, times=None):
    return _forever(object) if times is None else (object for _ in range(times))


def cycle(iterable):
    if isinstance(iterable, (str, list, tuple, range)) and iterable:
        return chain.from_iterable(_forever(tuple(iterable)))
    saved = []
    first_round = (saved.append(item) or item for item in iterable)
    rounds = takewhile(len, _forever(saved))
    return chain(first_round, chain.from_iterable(rounds))


def chain(*iterables):
    return chain.from_iterable(iterables)


chain.from_iterable = lambda iterables: (item for iterable in iterables for item in iterable)


def accumulate(iterable, func=None, *, initial=None):
    total = _END

    def add(item):
        nonlocal total
        total = item if total is _END else total + item if func is None else func(total, item)
        return total
    return map(add, iterable if initial is None else chain([initial], iterable))


def compress(data, selectors):
    return (item for item, is_selected in zip(data, selectors) if is_selected)


def filterfalse(predicate, iterable):
    return (item for item in iterable if not (predicate or bool)(item))


def starmap(function, iterable):
    return (function(*arguments) for arguments in iterable)


def takewhile(predicate, iterable):
    items = iter(iterable)

    def step():
        item = next(items, _END)
        return item if item is not _END and predicate(item) else _END
    return _until(step, _END)


def dropwhile(predicate, iterable):
    has_started = False
    return (item for item in iterable if has_started or (has_started := not predicate(item)))


def islice(iterable, *bounds):
    bounds = slice(*bounds)
    start, stop, step = bounds.start or 0, bounds.stop, 1 if bounds.step is None else bounds.step
    bounds = (start, stop or 0, step)
    if not all(isinstance(bound, int) and bound >= 0 for bound in bounds) or step == 0:
        raise ValueError("Indices for islice() must be None or integers that are not negative")
    places = count() if stop is None else range(max(start, stop))
    return (item for at, item in zip(places, iterable) if at >= start and (at - start) % step == 0)


def pairwise(iterable):
    previous = _END

    def shift(item):
        nonlocal previous
        pair, previous = (previous, item), item
        return pair
    return (pair for pair in map(shift, iterable) if pair[0] is not _END)


def zip_longest(*iterables, fillvalue=None):
    rows = zip(*[chain(iterable, _forever(_END)) for iterable in iterables])
    rows = takewhile(lambda row: any(item is not _END for item in row), rows)
    return (tuple(fillvalue if item is _END else item for item in row) for row in rows)


def tee(iterable, n=2):
    if n < 0:
        raise ValueError("n must be >= 0")
    items, seen = iter(iterable), []

    def item_at(at):
        if at == len(seen):
            seen.append(next(items, _END))
        return seen[at]
    return tuple(takewhile(lambda item: item is not _END, map(item_at, count())) for _ in range(n))


def groupby(iterable, key=None):
    keyed = ((item if key is None else key(item), item) for item in iterable)
    ahead = None
    # Its key in a list, which is also the mark of the one group that may still be read.
    current = None

    def peek():
        nonlocal ahead
        ahead = ahead or next(keyed, None)
        return ahead

    def take(group):
        nonlocal ahead
        if group is not current or not peek() or [ahead[0]] != group:
            return _END
        item, ahead = ahead[1], None
        return item

    def next_group():
        nonlocal current
        while current and take(current) is not _END:
            pass
        if not peek():
            return _END
        group = current = [ahead[0]]
        return group[0], _until(lambda: take(group), _END)
    return _until(next_group, _END)


def _extend(prefixes, choices):
    return (prefix + (choice,) for prefix in prefixes for choice in choices(prefix))


def product(*iterables, repeat=1):
    if repeat < 0:
        raise ValueError("repeat argument cannot be negative")
    rows = iter([()])
    for pool in [tuple(iterable) for iterable in iterables] * repeat:
        rows = _extend(rows, lambda _, pool=pool: pool)
    return rows


def _select(pool, r, choices):
    """Tuples of `r` items, where `choices` gives the positions that may follow those chosen."""
    if r < 0:
        raise ValueError("r must be non-negative")
    rows = [()]
    for _ in range(r):
        rows = _extend(rows, choices)
    return (tuple([pool[at] for at in row]) for row in rows)


def permutations(iterable, r=None):
    pool = tuple(iterable)
    r = len(pool) if r is None else r
    if r > len(pool):
        return iter(())
    return _select(pool, r, lambda row: [at for at in range(len(pool)) if at not in row])


def combinations(iterable, r):
    pool = tuple(iterable)
    return _select(pool, r,
                   lambda row: range(row[-1] + 1 if row else 0, len(pool) - r + len(row) + 1))


def combinations_with_replacement(iterable, r):
    pool = tuple(iterable)
    return _select(pool, r, lambda row: range(row[-1] if row else 0, len(pool)))
