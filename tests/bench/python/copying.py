"""`copy` on nested data and on objects."""

import copy

from documents import document


class Port:
    def __init__(self, name: str, bits: list[int]) -> None:
        self.name = name
        self.bits = bits


def main() -> int:
    data = document(1000)
    ports = [Port(f"p{n}", [n, n + 1]) for n in range(1000)]
    total = 0
    for _ in range(8):
        total += len(copy.deepcopy(data)["commands"])
        total += sum(port.bits[1] for port in copy.deepcopy(ports))
        total += sum(len(copy.copy(port).name) for port in ports)
    return total
