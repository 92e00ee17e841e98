# `count`, `_forever` and `_slice` are primitives. What generator expressions build on them is known
# never to end, so that taking all of it fails at once.

_END = object()


def repeat(object: object, times: int | None = None) -> Iterator:
    return _forever(object) if times is None else (object for _ in range(times))


def _cycle(items: Iterator) -> Iterator:
    saved = []
    for item in items:
        saved.append(item)
        yield item
    while saved:
        yield from saved


def cycle(iterable: Iterable, /) -> Iterator:
    if isinstance(iterable, (str, list, tuple, range)) and iterable:
        return chain.from_iterable(_forever(tuple(iterable)))
    return _cycle(iter(iterable))


def chain(*iterables: Iterable) -> Iterator:
    return chain.from_iterable(iterables)


chain.from_iterable = lambda iterables: (item for iterable in iterables for item in iterable)


def accumulate(iterable: Iterable, func: Callable | None = None, *,
               initial: object = None) -> Iterator:
    total = _END

    def add(item: object) -> object:
        nonlocal total
        if total is _END:
            total = item
        else:
            total = total + item if func is None else func(total, item)
        return total
    return map(add, iterable if initial is None else chain([initial], iterable))


def compress(data: Iterable, selectors: Iterable) -> Iterator:
    return (item for item, is_selected in zip(data, selectors) if is_selected)


def filterfalse(predicate: Callable | None, iterable: Iterable, /) -> Iterator:
    return (item for item in iterable if not (predicate or bool)(item))


def starmap(function: Callable, iterable: Iterable, /) -> Iterator:
    return (function(*arguments) for arguments in iterable)


def takewhile(predicate: Callable, iterable: Iterable, /) -> Iterator:
    for item in iterable:
        if not predicate(item):
            return
        yield item


def dropwhile(predicate: Callable, iterable: Iterable, /) -> Iterator:
    items = iter(iterable)
    for item in items:
        if not predicate(item):
            yield item
            yield from items


def islice(iterable: Iterable, /, *bounds: int | None) -> Iterator:
    bounds = slice(*bounds)
    start = bounds.start or 0
    step = 1 if bounds.step is None else bounds.step
    is_index = lambda bound: isinstance(bound, int) and bound >= 0
    if not all(map(is_index, (start, bounds.stop or 0, step))) or step == 0:
        raise ValueError("Indices for islice() must be None or integers that are not negative")
    return _slice(iterable, start, bounds.stop, step)


def pairwise(iterable: Iterable, /) -> Iterator[tuple]:
    previous = _END
    for item in iterable:
        if previous is not _END:
            yield previous, item
        previous = item


def zip_longest(*iterables: Iterable, fillvalue: object = None) -> Iterator[tuple]:
    rows = zip(*[chain(iter(iterable), _forever(_END)) for iterable in iterables])
    rows = takewhile(lambda row: any(item is not _END for item in row), rows)
    return (tuple([fillvalue if item is _END else item for item in row]) for row in rows)


def tee(iterable: Iterable, n: int = 2, /) -> tuple[Iterator, ...]:
    if n < 0:
        raise ValueError("n must be >= 0")
    items = iter(iterable)
    seen = []

    def follow() -> Iterator:
        for at in count():
            if at == len(seen):
                seen.append(next(items, _END))
            if seen[at] is _END:
                return
            yield seen[at]
    return tuple([follow() for _ in range(n)])


class groupby:
    def __init__(self, iterable: Iterable, key: Callable | None = None):
        self._keyed = ((item if key is None else key(item), item) for item in iterable)
        # The key and the item that have been fetched but not given.
        self._ahead = None
        # The key of the one group that may still be read, in a list that also marks that group.
        self._current = None

    def _continues(self, group: list | None) -> bool:
        self._ahead = self._ahead or next(self._keyed, None)
        return self._ahead is not None and [self._ahead[0]] == group

    def _items(self, group: list) -> Iterator:
        while group is self._current and self._continues(group):
            item = self._ahead[1]
            self._ahead = None
            yield item

    def __iter__(self) -> groupby:
        return self

    def __next__(self) -> tuple[object, Iterator]:
        while self._continues(self._current):
            self._ahead = None
        if self._ahead is None:
            raise StopIteration
        self._current = [self._ahead[0]]
        return self._ahead[0], self._items(self._current)


def _extend(prefixes: Iterable[tuple], choices: Callable) -> Iterator[tuple]:
    return (prefix + (choice,) for prefix in prefixes for choice in choices(prefix))


def product(*iterables: Iterable, repeat: int = 1) -> Iterator[tuple]:
    if repeat < 0:
        raise ValueError("repeat argument cannot be negative")
    rows = iter([()])
    for pool in [tuple(iterable) for iterable in iterables] * repeat:
        rows = _extend(rows, lambda _, pool=pool: pool)
    return rows


def _select(pool: tuple, r: int, choices: Callable) -> Iterator[tuple]:
    """Tuples of `r` items, where `choices` gives the positions that may follow those chosen."""
    if r < 0:
        raise ValueError("r must be non-negative")
    rows = [()]
    for _ in range(r):
        rows = _extend(rows, choices)
    return (tuple([pool[at] for at in row]) for row in rows)


def permutations(iterable: Iterable, r: int | None = None) -> Iterator[tuple]:
    pool = tuple(iterable)
    r = len(pool) if r is None else r
    if r > len(pool):
        return iter(())
    return _select(pool, r, lambda row: [at for at in range(len(pool)) if at not in row])


def combinations(iterable: Iterable, r: int) -> Iterator[tuple]:
    pool = tuple(iterable)
    choices = lambda row: range(row[-1] + 1 if row else 0, len(pool) - r + len(row) + 1)
    return _select(pool, r, choices)


def combinations_with_replacement(iterable: Iterable, r: int) -> Iterator[tuple]:
    pool = tuple(iterable)
    return _select(pool, r, lambda row: range(row[-1] if row else 0, len(pool)))
