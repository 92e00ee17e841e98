# `_kind`, `_read`, `_is_link`, `_real_path` and `_working_directory` are primitives.

sep = "/"
altsep = None
extsep = "."
pathsep = ":"
curdir = "."
pardir = ".."
devnull = "/dev/null"


def _fspath(path: str | bytes | PathLike) -> str | bytes:
    if isinstance(path, (str, bytes)):
        return path
    if not hasattr(type(path), "__fspath__"):
        raise TypeError(f"expected str, bytes or os.PathLike object, not {type(path).__name__}")
    return path.__fspath__()


def _text(path: str | PathLike) -> str:
    path = _fspath(path)
    if isinstance(path, bytes):
        _unsupported("bytes as paths in `os.path`")
    return path


normcase = _text


def isabs(s: str | PathLike) -> bool:
    return _text(s).startswith("/")


def join(a: str | PathLike, *p: str | PathLike) -> str:
    path = _text(a)
    for part in map(_text, p):
        if isabs(part) or not path:
            path = part
        else:
            path += part if path.endswith("/") else "/" + part
    return path


def split(p: str | PathLike) -> tuple[str, str]:
    p = _text(p)
    cut = p.rfind("/") + 1
    return p[:cut].rstrip("/") or p[:cut], p[cut:]


def dirname(p: str | PathLike) -> str:
    return split(p)[0]


def basename(p: str | PathLike) -> str:
    return split(p)[1]


def splitdrive(p: str | PathLike) -> tuple[str, str]:
    return "", _text(p)


def splitext(p: str | PathLike) -> tuple[str, str]:
    p = _text(p)
    cut = p.rfind(".") if "." in basename(p).lstrip(".") else len(p)
    return p[:cut], p[cut:]


def _parts(path: str | PathLike) -> list[str]:
    return [part for part in _text(path).split("/") if part not in ("", ".")]


def _root(path: str) -> str:
    """POSIX gives exactly two slashes a meaning of their own."""
    slashes = len(path) - len(path.lstrip("/"))
    return "//" if slashes == 2 else "/" if slashes else ""


def normpath(path: str | PathLike) -> str:
    root = _root(_text(path))
    kept = []
    for part in _parts(path):
        if part == ".." and kept and kept[-1] != "..":
            kept.pop()
        elif part != ".." or not root:
            kept.append(part)
    return root + "/".join(kept) or "."


def abspath(path: str | PathLike) -> str:
    return normpath(join(_working_directory(), path))


def realpath(filename: str | PathLike, *, strict: bool = False) -> str:
    if strict and not exists(filename):
        raise OSError(2, "No such file or directory", _text(filename))
    return _real_path(_text(filename)) or abspath(filename)


def commonprefix(m: Sequence) -> Sequence:
    if not m:
        return ""
    m = [path if isinstance(path, (list, tuple)) else _fspath(path) for path in m]
    low = min(m)
    high = max(m)
    return low[:next((at for at, item in enumerate(low) if item != high[at]), len(low))]


def commonpath(paths: Sequence[str | PathLike]) -> str:
    if len({isabs(path) for path in paths}) != 1:
        raise ValueError("commonpath() takes some paths, all absolute or all relative")
    return "/" * isabs(paths[0]) + "/".join(commonprefix([_parts(path) for path in paths]))


def relpath(path: str | PathLike, start: str | PathLike | None = None) -> str:
    if not path:
        raise ValueError("no path specified")
    target = _parts(abspath(path))
    base = _parts(abspath(start or "."))
    shared = len(commonprefix([target, base]))
    return "/".join([".."] * (len(base) - shared) + target[shared:]) or "."


def expanduser(path: str | PathLike) -> str:
    path = _text(path)
    if not path.startswith("~"):
        return path
    import os
    if path[1:2] not in ("", "/") or "HOME" not in os.environ:
        _unsupported("`os.path.expanduser` without `HOME` in the environment")
    return os.environ["HOME"].rstrip("/") + path[1:] or "/"


def expandvars(path: str | PathLike) -> str:
    import os
    import re
    replace = lambda found: os.environ.get(found[1] or found[2], found[0])
    return re.sub(r"(?a)\$(?:(\w+)|\{([^}]*)\})", replace, _text(path))


def exists(path: str | PathLike) -> bool:
    return _kind(_text(path)) is not None


def lexists(path: str | PathLike) -> bool:
    return islink(path) or exists(path)


def isfile(path: str | PathLike) -> bool:
    return _kind(_text(path)) == "file"


def isdir(s: str | PathLike) -> bool:
    return _kind(_text(s)) == "folder"


def islink(path: str | PathLike) -> bool:
    return _is_link(_text(path))


def getsize(filename: str | PathLike) -> int:
    if isdir(filename):
        _unsupported("the size of a folder")
    return len(_read(_text(filename)))


def samefile(f1: str | PathLike, f2: str | PathLike) -> bool:
    return realpath(f1, strict=True) == realpath(f2, strict=True)
