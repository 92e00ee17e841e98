# `exception` and the functions that start with `_` are primitives.

import __main__
import sys as _itself

argv = [_template()]
path = _search_path()
modules = _modules()
modules.setdefault("__main__", __main__)
modules.setdefault("sys", _itself)

# They are the same everywhere, so that a template gives the same text everywhere.
platform = "linux"
byteorder = "little"
maxsize = 2**63 - 1
maxunicode = 0x10FFFF
hexversion = 0x030B07F0
version = "3.11.7 (Veer)"
dont_write_bytecode = True
warnoptions = []
meta_path = []

_recursion_limit = 1000


def _record(title: str, **fields: object) -> tuple:
    """A tuple whose items have names."""
    members = {name: _item_property(at) for at, name in enumerate(fields)}
    shown = ", ".join([f"{name}={value!r}" for name, value in fields.items()])
    members["__repr__"] = lambda self: f"sys.{title}({shown})"
    return type(title, (tuple,), members)(fields.values())


version_info = _record("version_info", major=3, minor=11, micro=7, releaselevel="final", serial=0)
float_info = _record("float_info", max=1.7976931348623157e308, max_exp=1024, max_10_exp=308,
                     min=2.2250738585072014e-308, min_exp=-1021, min_10_exp=-307, dig=15,
                     mant_dig=53, epsilon=2.220446049250313e-16, radix=2, rounds=1)


class _Diagnostics:
    """Standard error. The output is the template's text, so `stdout` leads here too."""

    encoding = "utf-8"
    errors = "strict"
    mode = "w"
    closed = False

    def __init__(self, name: str):
        self.name = name

    def write(self, text: str) -> int:
        return _write_error(text)

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        pass

    def isatty(self) -> bool:
        return False

    def writable(self) -> bool:
        return True

    def __getattr__(self, name: str) -> object:
        if name in ("buffer", "fileno", "close", "reconfigure", "detach"):
            _unsupported(f"`{name}` of {self.name}")
        raise AttributeError(f"{self.name} has no attribute {name!r}")


stdout = __stdout__ = _Diagnostics("<stdout>")
stderr = __stderr__ = _Diagnostics("<stderr>")


def exit(status: object = None, /) -> NoReturn:
    raise SystemExit() if status is None else SystemExit(status)


def exc_info() -> tuple:
    current = exception()
    return None if current is None else type(current), current, None


def intern(string: str, /) -> str:
    return string


def getrecursionlimit() -> int:
    return _recursion_limit


def setrecursionlimit(limit: int, /) -> None:
    """It is noted, but Veer's own limit stays."""
    global _recursion_limit
    _recursion_limit = limit


def getdefaultencoding() -> str:
    return "utf-8"


getfilesystemencoding = getdefaultencoding
