# Each binary operator takes two operands, and each unary one takes one.

add = concat = lambda a, b, /: a + b
sub = lambda a, b, /: a - b
mul = lambda a, b, /: a * b
matmul = lambda a, b, /: a @ b
truediv = lambda a, b, /: a / b
floordiv = lambda a, b, /: a // b
mod = lambda a, b, /: a % b
pow = lambda a, b, /: a ** b
lshift = lambda a, b, /: a << b
rshift = lambda a, b, /: a >> b
and_ = lambda a, b, /: a & b
or_ = lambda a, b, /: a | b
xor = lambda a, b, /: a ^ b
eq = lambda a, b, /: a == b
ne = lambda a, b, /: a != b
lt = lambda a, b, /: a < b
le = lambda a, b, /: a <= b
gt = lambda a, b, /: a > b
ge = lambda a, b, /: a >= b
is_ = lambda a, b, /: a is b
is_not = lambda a, b, /: a is not b
contains = lambda a, b, /: b in a
getitem = lambda a, b, /: a[b]
countOf = lambda a, b, /: list(a).count(b)
indexOf = lambda a, b, /: list(a).index(b)
neg = lambda a, /: -a
pos = lambda a, /: +a
inv = invert = lambda a, /: ~a
not_ = lambda a, /: not a
truth = lambda a, /: bool(a)
abs = _standard("builtins", "abs")


def index(a: object, /) -> int:
    return range(a).stop if not isinstance(a, int) else int(a)


def call(obj: Callable, /, *args: object, **keywords: object) -> object:
    return obj(*args, **keywords)


def setitem(a: object, b: object, c: object, /) -> None:
    a[b] = c


def delitem(a: object, b: object, /) -> None:
    del a[b]


def iadd(a: object, b: object, /) -> object:
    a += b
    return a


def isub(a: object, b: object, /) -> object:
    a -= b
    return a


def imul(a: object, b: object, /) -> object:
    a *= b
    return a


def iand(a: object, b: object, /) -> object:
    a &= b
    return a


def ior(a: object, b: object, /) -> object:
    a |= b
    return a


def ixor(a: object, b: object, /) -> object:
    a ^= b
    return a


iconcat = iadd


def _follow(owner: object, path: str) -> object:
    for name in path.split("."):
        owner = getattr(owner, name)
    return owner


# These give no plain function, which a class would take for a method.

def itemgetter(key: object, /, *keys: object) -> Callable:
    if keys:
        return _unbinding(lambda owner: tuple([owner[each] for each in (key, *keys)]))
    return _unbinding(lambda owner: owner[key])


def attrgetter(path: str, /, *paths: str) -> Callable:
    if paths:
        return _unbinding(lambda owner: tuple([_follow(owner, each) for each in (path, *paths)]))
    if "." in path:
        return _unbinding(lambda owner: _follow(owner, path))
    return _unbinding(lambda owner: getattr(owner, path))


def methodcaller(name: str, /, *args: object, **keywords: object) -> Callable:
    return _unbinding(lambda owner: getattr(owner, name)(*args, **keywords))


_unbinding = staticmethod


def __getattr__(name: str) -> Callable:
    """Most have a second name, that of their special method."""
    stem = name[2:-2] if name.startswith("__") else ""
    for plain in stem, stem + "_":
        if stem and plain in globals():
            return globals()[plain]
    raise AttributeError(f"module 'operator' has no attribute {name!r}")
