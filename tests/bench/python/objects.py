"""Classes, properties, inheritance and keyword arguments, as in a model of a register map."""


class Node:
    def __init__(self, name: str, parent: "Node | None" = None) -> None:
        self.name = name
        self.parent = parent
        self.children = []
        if parent is not None:
            parent.children.append(self)

    @property
    def path(self) -> str:
        return self.name if self.parent is None else f"{self.parent.path}_{self.name}"

    def size(self) -> int:
        return sum(child.size() for child in self.children)


class Field(Node):
    def __init__(self, name: str, parent: Node, low: int, width: int = 1, access: str = "rw") -> None:
        super().__init__(name, parent)
        self.low = low
        self.width = width
        self.access = access

    @property
    def mask(self) -> int:
        return ((1 << self.width) - 1) << self.low

    def size(self) -> int:
        return self.width

    def is_writable(self) -> bool:
        return "w" in self.access

    def define(self, prefix: str = "", suffix: str = "MASK") -> str:
        return f"#define {prefix}{self.path.upper()}_{suffix} {self.mask}"


class Register(Node):
    def writable_mask(self) -> int:
        mask = 0
        for field in self.children:
            if isinstance(field, Field) and field.is_writable():
                mask |= field.mask
        return mask


def main() -> int:
    total = 0
    for turn in range(40):
        block = Node(f"block{turn}")
        for number in range(300):
            register = Register(f"reg{number}", parent=block)
            for low in range(0, 32, 4):
                Field(f"f{low}", register, low, width=1 + low % 3, access="rw" if low % 8 else "r")
        for register in block.children:
            total += register.writable_mask() % 1000
            for field in register.children:
                total += len(field.define(prefix="HW_"))
        total += block.size()
    return total
