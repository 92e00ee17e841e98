"""Pipelines of generators, a recursive walk, and generator expressions."""

from collections.abc import Iterable, Iterator


def tree(depth: int) -> tuple:
    return depth, [tree(depth - 1) for _ in range(3 if depth else 0)]


def walk(node: tuple) -> Iterator[int]:
    label, children = node
    yield label
    for child in children:
        yield from walk(child)


def numbers(count: int) -> Iterator[int]:
    for n in range(count):
        yield n * n % 1009


def chunks(items: Iterable[int], size: int) -> Iterator[list[int]]:
    chunk = []
    for item in items:
        chunk.append(item)
        if len(chunk) == size:
            yield chunk
            chunk = []


def main() -> int:
    root = tree(8)
    total = 0
    for _ in range(10):
        total += sum(walk(root))
        odd = (n for n in numbers(50_000) if n % 2)
        total += sum(max(chunk) for chunk in chunks(odd, 8))
        total += sum(a * b for a, b in zip(numbers(20_000), range(20_000)))
    return total
