# What generators of lexers ask of CPython's parser of patterns. `_width` is a primitive.

import re

error = re.error
MAXREPEAT = 2**32 - 1
MAXWIDTH = 2**64


class parse:
    def __init__(self, pattern: str | bytes, flags: int = 0):
        self._compiled = re.compile(pattern, flags)

    def getwidth(self) -> tuple[int, int]:
        least, most = _width(self._compiled)
        return least, MAXWIDTH if most is None else most

    def __getattr__(self, name: str) -> NoReturn:
        _unsupported("the tree of a regular expression")

    def __getitem__(self, index: int) -> NoReturn:
        _unsupported("the tree of a regular expression")


def __getattr__(name: str) -> NoReturn:
    if name.startswith("_"):
        raise AttributeError(f"module 're._parser' has no attribute {name!r}")
    _unsupported(f"`re._parser.{name}`")
