def add(a, b): return a + b
def sub(a, b): return a - b
def mul(a, b): return a * b
def truediv(a, b): return a / b
def floordiv(a, b): return a // b
def mod(a, b): return a % b
def pow(a, b): return a ** b
def lshift(a, b): return a << b
def rshift(a, b): return a >> b
def and_(a, b): return a & b
def or_(a, b): return a | b
def xor(a, b): return a ^ b
def neg(a): return -a
def pos(a): return +a
def invert(a): return ~a
def not_(a): return not a
def truth(a): return bool(a)
def eq(a, b): return a == b
def ne(a, b): return a != b
def lt(a, b): return a < b
def le(a, b): return a <= b
def gt(a, b): return a > b
def ge(a, b): return a >= b
def is_(a, b): return a is b
def is_not(a, b): return a is not b
def concat(a, b): return a + b
def contains(a, b): return b in a
def getitem(a, b): return a[b]


def _getter(get, keys):
    if len(keys) == 1:
        return lambda owner: get(owner, keys[0])
    return lambda owner: tuple([get(owner, key) for key in keys])


def _follow(owner, path):
    for name in path.split("."):
        owner = getattr(owner, name)
    return owner


def itemgetter(key, *keys):
    return _getter(getitem, (key, *keys))


def attrgetter(path, *paths):
    return _getter(_follow, (path, *paths))


def methodcaller(name, /, *args, **keywords):
    return lambda owner: getattr(owner, name)(*args, **keywords)
