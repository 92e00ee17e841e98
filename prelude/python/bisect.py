def _first_not(is_before: Callable, a: Sequence, lo: int, hi: int | None, key: Callable) -> int:
    if lo < 0:
        raise ValueError("lo must be non-negative")
    hi = len(a) if hi is None else hi
    while lo < hi:
        middle = (lo + hi) // 2
        if is_before(a[middle] if key is None else key(a[middle])):
            lo = middle + 1
        else:
            hi = middle
    return lo


def bisect_left(a: Sequence, x: object, lo: int = 0, hi: int | None = None, *,
                key: Callable | None = None) -> int:
    return _first_not(lambda item: item < x, a, lo, hi, key)


def bisect_right(a: Sequence, x: object, lo: int = 0, hi: int | None = None, *,
                 key: Callable | None = None) -> int:
    return _first_not(lambda item: not x < item, a, lo, hi, key)


def insort_left(a: list, x: object, lo: int = 0, hi: int | None = None, *,
                key: Callable | None = None) -> None:
    a.insert(bisect_left(a, x if key is None else key(x), lo, hi, key=key), x)


def insort_right(a: list, x: object, lo: int = 0, hi: int | None = None, *,
                 key: Callable | None = None) -> None:
    a.insert(bisect_right(a, x if key is None else key(x), lo, hi, key=key), x)


bisect = bisect_right
insort = insort_right
