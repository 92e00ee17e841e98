def _rise(heap: list, at: int, top: int) -> None:
    item = heap[at]
    while at > top and item < heap[(at - 1) // 2]:
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    heap[at] = item


def _sink(heap: list, top: int) -> None:
    """The gap goes down to a leaf, and the item rises from there, which takes fewer comparisons."""
    item = heap[top]
    at = top
    while (child := 2 * at + 1) < len(heap):
        if child + 1 < len(heap) and not heap[child] < heap[child + 1]:
            child += 1
        heap[at] = heap[child]
        at = child
    heap[at] = item
    _rise(heap, at, top)


def heappush(heap: list, item: object, /) -> None:
    heap.append(item)
    _rise(heap, len(heap) - 1, 0)


def heapreplace(heap: list, item: object, /) -> object:
    least = heap[0]
    heap[0] = item
    _sink(heap, 0)
    return least


def heappop(heap: list, /) -> object:
    last = heap.pop()
    return heapreplace(heap, last) if heap else last


def heappushpop(heap: list, item: object, /) -> object:
    return heapreplace(heap, item) if heap and heap[0] < item else item


def heapify(heap: list, /) -> None:
    for at in reversed(range(len(heap) // 2)):
        _sink(heap, at)


def nsmallest(n: int, iterable: Iterable, key: Callable | None = None) -> list:
    return sorted(iterable, key=key)[:max(n, 0)]


def nlargest(n: int, iterable: Iterable, key: Callable | None = None) -> list:
    return sorted(iterable, key=key, reverse=True)[:max(n, 0)]


def merge(*iterables: Iterable, key: Callable | None = None, reverse: bool = False) -> Iterator:
    rank = key or (lambda item: item)
    heads = {}

    def advance(items: Iterator) -> None:
        for item in items:
            heads[items] = item
            return
        heads.pop(items, None)

    for iterable in iterables:
        advance(iter(iterable))
    while heads:
        items = (max if reverse else min)(heads, key=lambda items: rank(heads[items]))
        yield heads[items]
        advance(items)
