"""Cases for generators, `match`, classes, bytes and exceptions."""

RULES = {
    "bytes": r"""
        «octets» ¦ «octets» ¦ «text».encode() ¦ bytearray(«octets») ¦ («bytes» + «bytes») ¦ («bytes» * «small») ¦ «bytes»[«slice»]
        bytes(«natural») ¦ bytes(«list») ¦ «int».to_bytes(«natural» * 4, «byteorder», signed=«bool») ¦ «text».encode(«encoding», «errors»)
    """,
    "byteorder": "'big' ¦ 'little'",
    "encoding": "'utf-8' ¦ 'ascii' ¦ 'latin-1' ¦ 'utf-16' ¦ 'UTF-16BE' ¦ 'utf_32_le' ¦ 'cp1252' ¦ 'utf-8-sig' ¦ 'unicode_escape'",
    "errors": "'strict' ¦ 'ignore' ¦ 'replace' ¦ 'backslashreplace'",
    "needle": "b'a' ¦ b'' ¦ b' ' ¦ b'ab' ¦ b'\\xff' ¦ 97 ¦ 'a'",
    "onbytes": r"""
        «bytes» ¦ «bytes».«bytesplain»() ¦ «bytes».«bytessearch»(«needle», «bound», «bound») ¦ «bytes».«bytescut»(«needle») ¦ «bytes»[«small»]
        «bytes».decode(«encoding», «errors») ¦ «bytes».hex(':', «small») ¦ bytes.fromhex(«bytes».hex(' ')) ¦ «bytes» «order» «bytes»
        int.from_bytes(«bytes», «byteorder», signed=«bool») ¦ «bytes».join([«bytes», «bytes»]) ¦ «needle» in «bytes» ¦ list(reversed(«bytes»))
        b'%5s|%-4d|%x|%r|%c' % («bytes», «small», «int», «text», «small» * 9) ¦ «bytes».translate(bytes.maketrans(b'ab', b'XY'), b' ')
        «bytes».replace(«needle», «bytes», «small») ¦ «bytes».center(«small» * 2, b'*') ¦ {«octets»: 1}.get(«octets») ¦ str(«bytes») ¦ «float».hex()
    """,
    "bytesplain": "upper ¦ lower ¦ title ¦ swapcase ¦ capitalize ¦ split ¦ splitlines ¦ strip ¦ isalpha ¦ isspace ¦ isdigit ¦ isascii ¦ hex",
    "bytessearch": "find ¦ rfind ¦ index ¦ count ¦ startswith ¦ endswith",
    "bytescut": "split ¦ rsplit ¦ partition ¦ rpartition ¦ lstrip ¦ removesuffix",
    "arraychange": """
        x.append(«small» * 30) ¦ x.extend(«bytes») ¦ x += «bytes» ¦ x[«slice»] = «bytes» ¦ del x[«slice»] ¦ x[«small»] = 65 ¦ x.pop(«small»)
        x.insert(«small», 7) ¦ x.reverse() ¦ x.remove(97) ¦ x *= «natural»
    """,
    "resume": """
        next(g) ¦ next(g) ¦ next(g, 'none') ¦ g.send(«small») ¦ g.send(None) ¦ g.throw(«error»(«small»)) ¦ g.throw(«error») ¦ g.close() ¦ list(g)
    """,
    "pattern": """
        «literal» ¦ «literal» ¦ [] ¦ [x, *y] ¦ [*_, «pattern»] ¦ («pattern», _) ¦ {'a': x, **y} ¦ {1: «pattern»} ¦ int(x) ¦ str() ¦ bool() ¦ list([x, y])
        Point(«literal», y) ¦ Point(x=x) ¦ Point(x, y, z) ¦ («literal» | «literal») ¦ ([_, _] as z) ¦ (tuple() | dict()) ¦ math.pi
    """,
    "literal": "0 ¦ 1 ¦ -2 ¦ 2.5 ¦ 'a' ¦ '' ¦ b'a' ¦ None ¦ True",
    "matched": "«literal» ¦ «any» ¦ «list» ¦ «dict» ¦ Point(«literal», «small») ¦ («literal», «literal») ¦ {'a': «small», 1: «literal»} ¦ deque(«list») ¦ «range»",
    "bases": "A ¦ B ¦ C ¦ A, B ¦ B, A ¦ B, C ¦ C, B ¦ C, A ¦ B, dict ¦ dict, B ¦ list, C ¦ B, Exception ¦ str, int ¦ bool",
    "exception": """
        OSError(«small» * 3, 'why') ¦ OSError(«natural», 'why', «text») ¦ IOError(«any») ¦ FileExistsError() ¦ KeyError(«any») ¦ StopIteration(«any»)
        SystemExit(«small») ¦ ImportError('no', name='m') ¦ SyntaxError('bad', ('d/f.py', «natural», 2, 'x')) ¦ TimeoutError(1, 2) ¦ TabError('t')
        UnicodeDecodeError('ascii', b'abcdef', «natural», 6, 'why') ¦ ExceptionGroup('two', [ValueError(1), «error»(2)]) ¦ FutureWarning(«text»)
    """,
}

SUITES = """
r = «onbytes»

r = «onbytes»

r = «onbytes»

x = bytearray(«bytes»)
«arraychange»
«arraychange»
r = x, len(x), bytes(x) == x

def inner(n):
    try:
        for i in range(n):
            r.append((yield i))
    except «error» as problem:
        yield 'caught', repr(problem)
    finally:
        r.append('left')
    return n
def outer():
    r.append((yield from inner(«natural»)))
    r.append((yield from «iterable»))
    return (yield 'last')
r, g = [], outer()
for step in [lambda: «resume», lambda: «resume», lambda: «resume», lambda: «resume», lambda: list(g)]:
    try:
        r.append(step())
    except Exception as problem:
        r.append((type(problem), getattr(problem, 'value', None)))

def walk(tree):
    if isinstance(tree, (list, tuple)):
        for child in tree:
            yield from walk(child)
    elif «bool»:
        yield tree
    else:
        raise StopIteration
r = list(zip(walk([«any», [«list», ()], «any»]), (lambda: (yield 1))())), list(walk([[«list»]]))

class Point:
    __match_args__ = ('x', 'y')
    def __init__(self, x, y): self.x, self.y = x, y
    def __repr__(self): return f'P{self.x, self.y}'
def f(subject):
    x = y = z = 'unset'
    match subject:
        case «pattern»: which = 1
        case «pattern» if «bool»: which = 2
        case «pattern»: which = 3
        case «pattern»: which = 4
        case _: which = None
    return which, x, y, z
r = f(«matched»), f(«matched»), f(«matched»)

class A:
    def __init_subclass__(cls, tag=None, **more):
        super().__init_subclass__(**more)
        cls.tag = tag
    def who(self): return ['A']
class B(A, tag=«small»):
    def who(self): return ['B'] + super().who()
    def __len__(self): return 7
    def __repr__(self): return 'a B'
class C(A):
    def who(self): return ['C'] + super(C, self).who()
class D(«bases»):
    def who(self): return ['D'] + super().who()
r = [c.__name__ for c in D.__mro__], D().who(), D.tag, B.tag, issubclass(D, (C, dict)), len(D()), D.__bases__

class Checked:
    def __set_name__(self, owner, name): self.name = name
    def __get__(self, instance, owner=None): return self.name if instance is None else vars(instance)[self.name] * 2
    def __set__(self, instance, value): vars(instance)[self.name] = abs(value)
class Box:
    size: int = Checked()
    label: 'str'
    kinds: list[int] | None = None
    def __class_getitem__(cls, item): return cls.__qualname__, item
    def __getattr__(self, name): return name.upper()
    def __getattribute__(self, name): return 'seen' if name == 'hidden' else super().__getattribute__(name)
b = Box()
b.size = «any»
r = b.size, Box.size, b.other, b.hidden, Box[«small»], Box.__annotations__, vars(b)

def f(a, b=«any», *c, d=1):
    e = «small»
    if «bool»:
        later = 2
    def g(x: int, *y: str) -> dict[str, int]: return a, sorted(locals())
    return {k: v for k, v in locals().items() if k != 'g'}, '%(e)s' % vars(), g(1), g.__qualname__, g.__annotations__
r = f(«int»), f.__defaults__, f.__kwdefaults__, str(inspect.signature(f))

e = «exception»
r = type(e).__mro__, e.args, str(e), repr(e), [getattr(e, n, '-') for n in ('errno', 'filename', 'code', 'value', 'msg', 'lineno')]

def again(): raise
try:
    try:
        raise «exception»
    except BaseException:
        r = [sys.exc_info()[0]]
        if «bool»: again()
        raise «error»(1) from [None, KeyError(2)][«bool»]
except BaseException as e:
    r += repr(e), repr(e.__cause__), repr(e.__context__), e.__suppress_context__
r.append(sys.exc_info())
""".strip().split("\n\n")
