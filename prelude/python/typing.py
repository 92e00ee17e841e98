# Annotations are never evaluated, so these names only have to exist.


class _Hint:
    def __getitem__(self, parameters):
        return self


Any = Callable = ClassVar = Dict = Final = FrozenSet = Iterable = Iterator = List = _Hint()
Literal = Mapping = Optional = Sequence = Set = Tuple = Type = Union = Any
TYPE_CHECKING = False


def cast(hint, value):
    return value
