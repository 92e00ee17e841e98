import collections.abc


@collections.abc.MutableSequence.register
class deque:
    """Two stacks back to back: `_left` holds the first items in reverse, and `_right` the rest."""

    __module__ = "collections"
    __slots__ = ("_left", "_right", "maxlen")

    def __init__(self, iterable: Iterable = (), maxlen: int | None = None):
        if maxlen is not None and maxlen < 0:
            raise ValueError("maxlen must be non-negative")
        self._left = []
        self._right = []
        self.maxlen = maxlen
        deque.extend(self, iterable)

    def __class_getitem__(cls, parameters: object) -> object:
        import types
        return types.GenericAlias(cls, parameters)

    def _items(self) -> list:
        """All of them as one list, which may be changed."""
        if self._left:
            self._right = self._left[::-1] + self._right
            self._left = []
        return self._right

    def _locate(self, at: int) -> tuple[list, int]:
        at = range(len(self))[at + 0] - len(self._left)
        return (self._left, ~at) if at < 0 else (self._right, at)

    def append(self, item: object) -> None:
        self._right.append(item)
        if self.maxlen is not None and len(self._left) + len(self._right) > self.maxlen:
            _pop(self._left, self._right)

    def appendleft(self, item: object) -> None:
        self._left.append(item)
        if self.maxlen is not None and len(self._left) + len(self._right) > self.maxlen:
            _pop(self._right, self._left)

    def extend(self, iterable: Iterable) -> None:
        for item in list(iterable):
            deque.append(self, item)

    def extendleft(self, iterable: Iterable) -> None:
        for item in list(iterable):
            deque.appendleft(self, item)

    def insert(self, at: int, item: object) -> None:
        if len(self) == self.maxlen:
            raise IndexError("deque already at its maximum size")
        self._items().insert(at, item)

    def rotate(self, n: int = 1) -> None:
        near, far = (self._right, self._left) if n > 0 else (self._left, self._right)
        for _ in range(abs(n) % (len(self) or 1)):
            far.append(_pop(near, far))

    def pop(self) -> object:
        return self._right.pop() if self._right else _pop(self._right, self._left)

    def popleft(self) -> object:
        return self._left.pop() if self._left else _pop(self._left, self._right)

    def clear(self) -> None:
        self._items().clear()

    def reverse(self) -> None:
        self._left, self._right = self._right, self._left

    def remove(self, item: object) -> None:
        self._items().remove(item)

    def count(self, item: object) -> int:
        return self._items().count(item)

    def index(self, item: object, *bounds: int) -> int:
        return self._items().index(item, *bounds)

    def copy(self) -> deque:
        return type(self)(self, self.maxlen)

    __copy__ = copy

    def __len__(self) -> int:
        return len(self._left) + len(self._right)

    def __iter__(self) -> Iterator:
        return iter(self._items())

    def __reversed__(self) -> Iterator:
        return reversed(self._items())

    def __contains__(self, item: object) -> bool:
        return item in self._left or item in self._right

    def __getitem__(self, at: int) -> object:
        side, at = self._locate(at)
        return side[at]

    def __setitem__(self, at: int, item: object) -> None:
        side, at = self._locate(at)
        side[at] = item

    def __delitem__(self, at: int) -> None:
        side, at = self._locate(at)
        del side[at]

    def __eq__(self, other: object) -> bool:
        return self._items() == other._items() if isinstance(other, deque) else NotImplemented

    def __lt__(self, other: object) -> bool:
        return self._items() < other._items() if isinstance(other, deque) else NotImplemented

    def __le__(self, other: object) -> bool:
        return self._items() <= other._items() if isinstance(other, deque) else NotImplemented

    def __add__(self, other: deque) -> deque:
        return self.copy().__iadd__(other) if isinstance(other, deque) else NotImplemented

    def __iadd__(self, other: Iterable) -> deque:
        self.extend(other)
        return self

    def __mul__(self, times: int) -> deque:
        return type(self)(self._items() * times, self.maxlen)

    __rmul__ = __mul__

    def __repr__(self) -> str:
        bound = "" if self.maxlen is None else f", maxlen={self.maxlen}"
        return f"{type(self).__name__}({self._items()}{bound})"


def _pop(near: list, far: list) -> object:
    if not near:
        if not far:
            raise IndexError("pop from an empty deque")
        if len(far) == 1:
            return far.pop()
        # Moving half makes the cost constant on average, whichever end is popped next.
        half = (len(far) + 1) // 2
        near.extend(far[:half][::-1])
        del far[:half]
    return near.pop()
