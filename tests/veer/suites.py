"""The statements among the cases. A blank line separates two suites."""

SUITES = """
x = «list»
«listchange»
«listchange»
r = x

x = «dict»
«dictchange»
«dictchange»
r = x, list(reversed(x.values()))

x = OrderedDict(«dict»)
«dictchange»
x.move_to_end(next(iter(x)), «bool»)
r = x, x.popitem(last=False)

x = set(«iterable»)
«setchange»
«setchange»
r = sorted(x)

x = defaultdict(list)
for at, item in enumerate(«iterable»):
    x[item % 3].append(at)
r = x, x.get(9), dict(x), json.dumps(x)

a, *b, (c, d) = *«iterable», «str»[:2]
r = a, b, c, d

r = []
for x in «iterable»:
    try:
        if x == «small»:
            break
        if x % 2:
            continue
        r.append(12 // x)
    except ArithmeticError as problem:
        r.append(type(problem).__name__)
    else:
        r.append('else')
    finally:
        r.append('finally')
else:
    r.append('all')

def f(n):
    while n > 0:
        try:
            try:
                n -= «natural» + 1
                if n % 3 == 0:
                    return n
            finally:
                log.append(n)
                if n == «small»:
                    continue
        finally:
            log.append('outer')
    else:
        return 'ran out'
log = []
r = f(«natural» * 3), log

def f(a, b=«small», /, c=2, *rest, d, e=5, **more):
    return a, b, c, rest, d, e, more
r = f(*«list»[:«natural»], **dict.fromkeys('dcaez'[:«natural»], 1))

def counter(step):
    total = «int»
    def advance(times=1):
        nonlocal total
        total «intop»= step * times
        return total
    return advance
f = counter(«int»)
r = f(), f(times=«small»), [g() for g in [lambda: i for i in «range»]]

def f():
    if «bool»:
        local = «any»
    if «bool»:
        del local
    return local
r = f()

log = []
items = (log.append(x) or x for x in «iterable» if x != «small»)
r = next(items, None), list(log), «small» in items, log, [y for x in «list» if (y := x * 2) > 2]

class Base:
    count = 0
    def __init__(self, value):
        self.value = value
        Base.count += 1
    def __str__(self):
        return f'{type(self).__name__}<{self.describe()}>'
    def describe(self):
        return repr(self.value)
class Derived(Base):
    def __init__(self, value, scale=2):
        super().__init__(value * scale)
    def describe(self):
        return super().describe() + '!'
    @property
    def size(self):
        return len(self.value)
    @classmethod
    def make(cls, value):
        return cls(value, scale=«natural»)
x = Derived.make(«any»)
r = str(x), f'{x}', '%s' % x, Derived.count, isinstance(x, Base), hasattr(x, 'other'), vars(x), x.size

class Bits:
    def __init__(self, n): self.n = n
    def __add__(self, other): return Bits(self.n + int(other))
    def __radd__(self, other): return Bits(other - self.n)
    def __int__(self): return self.n
    def __eq__(self, other): return isinstance(other, Bits) and self.n == other.n
    def __lt__(self, other): return self.n < other.n
    def __hash__(self): return hash(self.n)
    def __len__(self): return abs(self.n) % 4
    def __getitem__(self, at): return [self.n, 1][at]
    def __repr__(self): return f'Bits({self.n})'
x = [Bits(n) for n in «list»]
r = sorted(x), sum(x), len(set(x)), Bits(«small») in x, [bool(b) for b in x], list(Bits(3)), max(x), x[0] != x[-1]

class Problem(«error»):
    def __init__(self, code):
        super().__init__('code', code)
        self.code = code
try:
    assert «bool», «any»
    raise «raised»
except (KeyError, AssertionError) as problem:
    r = 'first', str(problem), problem.args
except «error» as problem:
    r = 'second', repr(problem)

class Point:
    __slots__ = ('x', '__y')
    def __init__(self):
        self.x, self.__y = «int», functools.reduce(int.__xor__, «list», 0)
try:
    try:
        setattr(Point(), ['x', 'z'][«bool»], next(iter(«list»)))
        r = Point.__mro__
    except Exception as problem:
        problem.args = ('changed', «small»)
        raise
except (AttributeError, StopIteration) as problem:
    r = repr(problem)

class Guard:
    def __enter__(self): return «small»
    def __exit__(self, kind, value, trace):
        r.append(kind)
        return «bool»
r = []
with Guard() as a, Guard() as b:
    r.append(a // b)
""".strip().split("\n\n")
