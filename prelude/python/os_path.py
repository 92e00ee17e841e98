# `_working_directory` is a primitive.

sep, altsep, extsep, pathsep, curdir, pardir = "/", None, ".", ":", ".", ".."


def _checked(path):
    if not isinstance(path, str):
        raise TypeError(f"expected a str as a path, not {type(path).__name__}")
    return path


def isabs(s):
    return _checked(s).startswith("/")


def normcase(s):
    return _checked(s)


def join(a, *p):
    path = _checked(a)
    for part in p:
        path = part if isabs(part) else path + part if path[-1:] in "/" else path + "/" + part
    return path


def split(p):
    cut = _checked(p).rfind("/") + 1
    return p[:cut].rstrip("/") or p[:cut], p[cut:]


def dirname(p):
    return split(p)[0]


def basename(p):
    return split(p)[1]


def splitdrive(p):
    return "", _checked(p)


def splitext(p):
    if "." not in basename(p).lstrip("."):
        return p, ""
    return p[:p.rfind(".")], p[p.rfind("."):]


def _parts(path):
    return [part for part in _checked(path).split("/") if part not in ("", ".")]


def normpath(path):
    slashes = len(_checked(path)) - len(path.lstrip("/"))
    root, kept = "//" if slashes == 2 else "/" if slashes else "", []
    for part in _parts(path):
        if part == ".." and kept and kept[-1] != "..":
            kept.pop()
        elif part != ".." or not root:
            kept.append(part)
    return root + "/".join(kept) or "."


def abspath(path):
    return normpath(join(_working_directory(), path))


def commonprefix(m):
    if not m:
        return ""
    low, high = min(m), max(m)
    return low[:next((at for at, item in enumerate(low) if item != high[at]), len(low))]


def commonpath(paths):
    if len({isabs(path) for path in paths}) != 1:
        raise ValueError("commonpath() takes some paths, all absolute or all relative")
    return "/" * isabs(paths[0]) + "/".join(commonprefix([_parts(path) for path in paths]))


def relpath(path, start=None):
    if not path:
        raise ValueError("no path specified")
    target, base = _parts(abspath(path)), _parts(abspath(start or "."))
    shared = len(commonprefix([target, base]))
    return "/".join([".."] * (len(base) - shared) + target[shared:]) or "."
