# Paths are POSIX paths on every system, so that a template gives the same text everywhere.
# `getcwd`, `_list` and `_environment` are primitives.

import os.path
from os.path import altsep, curdir, devnull, extsep, pardir, pathsep, sep

linesep = "\n"
name = "posix"
error = OSError
environ = _environment()
SEEK_SET, SEEK_CUR, SEEK_END = range(3)
F_OK, X_OK, W_OK, R_OK = 0, 1, 2, 4
fspath = os.path._fspath


@_metaclass
class _PathLikeMeta(type):
    def __instancecheck__(cls, instance: object) -> bool:
        return issubclass(type(instance), cls)

    def __subclasscheck__(cls, subclass: type) -> bool:
        return hasattr(subclass, "__fspath__") if cls is PathLike else cls in subclass.__mro__


class PathLike(metaclass=_PathLikeMeta):
    def __class_getitem__(cls, parameter: object) -> type:
        return cls


def fsdecode(filename: str | bytes | PathLike) -> str:
    filename = fspath(filename)
    return filename.decode() if isinstance(filename, bytes) else filename


def fsencode(filename: str | bytes | PathLike) -> bytes:
    return fsdecode(filename).encode()


def getenv(key: str, default: object = None) -> object:
    return environ.get(key, default)


def access(path: str | PathLike, mode: int) -> bool:
    if mode not in (F_OK, R_OK):
        _unsupported("`os.access` for anything but reading")
    return os.path.exists(path)


def listdir(path: str | PathLike = ".") -> list[str]:
    return _list(fspath(path))


class DirEntry:
    def __init__(self, folder: str, name: str):
        self.name = name
        self.path = os.path.join(folder, name)

    def is_dir(self, *, follow_symlinks: bool = True) -> bool:
        return (follow_symlinks or not self.is_symlink()) and os.path.isdir(self.path)

    def is_file(self, *, follow_symlinks: bool = True) -> bool:
        return (follow_symlinks or not self.is_symlink()) and os.path.isfile(self.path)

    def is_symlink(self) -> bool:
        return os.path.islink(self.path)

    def stat(self, *, follow_symlinks: bool = True) -> NoReturn:
        _unsupported("`DirEntry.stat`")

    def __fspath__(self) -> str:
        return self.path

    def __repr__(self) -> str:
        return f"<DirEntry {self.name!r}>"


class scandir:
    def __init__(self, path: str | PathLike = "."):
        self._entries = iter([DirEntry(path, name) for name in listdir(path)])

    def __iter__(self) -> Iterator[DirEntry]:
        return self

    def __next__(self) -> DirEntry:
        return next(self._entries)

    def close(self, *details: object) -> None:
        self._entries = iter(())

    __enter__ = __iter__
    __exit__ = close


def walk(top: str | PathLike, topdown: bool = True, onerror: Callable | None = None,
         followlinks: bool = False) -> Iterator[tuple[str, list[str], list[str]]]:
    top = fspath(top)
    try:
        entries = list(scandir(top))
    except OSError as problem:
        if onerror is not None:
            onerror(problem)
        return

    folders = []
    files = []
    for entry in entries:
        (folders if entry.is_dir() else files).append(entry.name)
    if topdown:
        yield top, folders, files
    for folder in folders:
        inner = os.path.join(top, folder)
        if followlinks or not os.path.islink(inner):
            yield from walk(inner, topdown, onerror, followlinks)
    if not topdown:
        yield top, folders, files


def strerror(code: int, /) -> str:
    import errno
    if code not in errno._MESSAGES:
        _unsupported(f"`os.strerror({code})`")
    return errno._MESSAGES[code]
