"""Cases for the standard modules that generators use."""

RULES = {
    "enumbase": "enum.Enum ¦ enum.IntEnum ¦ int, enum.Enum ¦ enum.Flag ¦ enum.IntFlag",
    "flagbase": "enum.Flag ¦ enum.IntFlag",
    "enumvalue": "«natural» ¦ enum.auto()",
    "bitop": "| ¦ & ¦ ^",
    "options": "eq=True ¦ order=True ¦ frozen=True ¦ frozen=True, order=True ¦ eq=False ¦ kw_only=True ¦ unsafe_hash=True ¦ slots=True",
    "field": """
        «small» ¦ dataclasses.field(default_factory=tuple) ¦ dataclasses.field(default=1, repr=False) ¦ []
        dataclasses.field(default=2, compare=False) ¦ dataclasses.field(default=3, init=False) ¦ dataclasses.field(kw_only=True, default=4)
    """,
    "abstract": """
        Iterable ¦ Sequence ¦ Mapping ¦ MutableMapping ¦ MutableSequence ¦ Set ¦ Hashable ¦ Sized ¦ Callable ¦ Iterator ¦ Collection
        Container ¦ Reversible ¦ Generator ¦ KeysView ¦ MutableSet
    """,
    "value": "«any» ¦ «iterable» ¦ «bytes» ¦ «set» ¦ len ¦ {}.keys() ¦ deque() ¦ (x for x in ()) ¦ OrderedDict() ¦ (lambda: 0) ¦ int",
    "hint": """
        int ¦ str ¦ typing.Any ¦ typing.List[«hint»] ¦ typing.Dict[str, «hint»] ¦ typing.Optional[«hint»] ¦ typing.Union[«hint», «hint», None]
        typing.Callable[[«hint»], «hint»] ¦ typing.Tuple[«hint», ...] ¦ list[«hint»] ¦ typing.Literal[1, 'a'] ¦ typing.Sequence['int'] ¦ T
        typing.Annotated[«hint», 1] ¦ (bytes | None) ¦ typing.Iterator ¦ typing.Type[«hint»] ¦ collections.abc.Mapping[str, «hint»]
    """,
    "nested": """
        «small» ¦ «prose» ¦ list(«range») * 3 ¦ [«nested», «nested», «nested»] ¦ {'key': «nested», 'another': «nested», 'b': «nested»} ¦ («nested»,)
        set(range(«natural» * 5)) ¦ «octets» * 5 ¦ OrderedDict(z=«nested», a=«nested») ¦ defaultdict(list, k=«nested») ¦ Counter(«prose»)
        deque([«nested»] * 2) ¦ types.SimpleNamespace(a=«nested», b=«nested») ¦ {2: «nested», 1: None}
    """,
    "printing": "indent=1 ¦ indent=3 ¦ compact=True ¦ depth=2 ¦ sort_dicts=False ¦ underscore_numbers=True",
    "packed": """
        'b', «small» * 30 ¦ 'H', «int» ¦ 'hxi', «small», «small» ¦ '?q', «any», «int» ¦ '3s2B', «octets», 1, 2 ¦ 'f', «float» ¦ 'bd', 1, «float»
        'e', «float» ¦ 'cL', b'a', «natural» ¦ '5p', «octets» ¦ '2i', 1 ¦ 'I', 1.5
    """,
    "layout": "'<' ¦ '>' ¦ '=' ¦ '!' ¦ ''",
    "dialect": """
        dialect='excel' ¦ dialect='unix' ¦ delimiter=';' ¦ quoting=csv.QUOTE_NONNUMERIC ¦ quoting=csv.QUOTE_NONE, escapechar='\\\\'
        skipinitialspace=True ¦ strict=True ¦ doublequote=False, escapechar='\\\\' ¦ quotechar="'"
    """,
    "newline": "'\\n' ¦ None ¦ '' ¦ '\\r\\n'",
    "streamstep": """
        s.write(«lines») ¦ s.read(«small») ¦ s.readline() ¦ s.seek(«natural») ¦ s.tell() ¦ s.truncate(«natural») ¦ s.readlines() ¦ s.seek(0, 2)
        print(«any», 1, sep='-', file=s) ¦ next(s, None)
    """,
    "xpath": """
        'a' ¦ '*' ¦ 'a/b' ¦ './/b' ¦ '*/*' ¦ 'a[@k]' ¦ ".//*[@k='1']" ¦ 'a[b]' ¦ 'b[1]' ¦ './/a[last()]' ¦ './/b/..' ¦ ".//a[.='x']" ¦ "a[b='x']"
        '{u}c' ¦ './/{*}c' ¦ './/n:c', {'n': 'u'} ¦ '.' ¦ 'a//' ¦ '/a' ¦ "*[@k!='1']" ¦ 'a[2]/b'
    """,
    "xml": """
        x ¦ <a/> ¦ <b>x</b> ¦ <a k="1">«xml»«xml»</a> ¦ <b k='&lt;2'>«xml»</b>«xml» ¦ <a>«xml»«xml»«xml»</a> ¦ <!-- c --> ¦ &amp;é ¦ <c xmlns="u">«xml»</c>
        <![CDATA[<]]> ¦ «xml» «xml»
    """,
    "shellpart": r"""a ¦ é ¦ 'b c' ¦ "d\\"\\e" ¦ \\ f ¦ "" ¦ #g ¦ \n ¦ $x ¦ " ¦ «shellpart»«shellpart» ¦ «shellpart» «shellpart»""",
    "slotted": """
        object() ¦ pathlib.Path('a') ¦ deque() ¦ ET.Element('a') ¦ namedtuple('P', 'x')(1) ¦ type('A', (), {'__slots__': ('a',)})()
        type('B', (deque,), {})() ¦ type('C', (), {})() ¦ type('E', (Exception,), {'__slots__': ()})() ¦ type('M', (types.ModuleType,), {})('m')
    """,
    "library": """
        shlex.split('''«shellpart» «shellpart» ''', comments=«bool») ¦ shlex.join([«prose», ''' «shellpart» '''.strip(), ''])
        hasattr(«slotted», '__dict__') ¦ isinstance(«any», (list, map, zip, itertools.chain))
        pprint.pformat(«nested», width=«natural» * 12 + 10, «printing») ¦ pprint.pformat([«nested», «nested»], width=«natural» * 15 + 10, «printing»)
        (lambda f, *v: (struct.pack(«layout» + f, *v), struct.calcsize(«layout» + f)))(«packed»)
        (lambda o, f, *v: struct.unpack(o + f, struct.pack(o + f, *v)))(«layout», «packed») ¦ struct.unpack_from(«layout» + 'he', «bytes», «small»)
        binascii.hexlify(«bytes») ¦ binascii.unhexlify(«numeral») ¦ binascii.crc32(«bytes», «natural») ¦ binascii.crc_hqx(«bytes», 7) ¦ zlib.adler32(«bytes»)
        base64.b64encode(«bytes») ¦ base64.b64decode(base64.b64encode(«bytes»)[:«small» * 2]) ¦ hashlib.new(«digest», «bytes» * 9).hexdigest()
        bisect.bisect_left(sorted(«list»), «small») ¦ bisect.bisect(sorted(«list», key=abs), «small», key=abs) ¦ list(heapq.merge(sorted(«list»), «range»))
        list(csv.reader(io.StringIO(«table», newline=''), «dialect»)) ¦ list(csv.DictReader(«table».splitlines(), restkey='more', restval=0))
        json.load(io.StringIO(«jsontext»)) ¦ json.loads(json.dumps(«any», default=repr).encode('utf-16'), parse_int=str, object_pairs_hook=list)
        isinstance(«value», collections.abc.«abstract») ¦ isinstance(«value», (numbers.Integral, numbers.Real)[«bool»]) ¦ isinstance(«value», int | str)
        errno.errorcode[«natural» * 7 + 1] ¦ fnmatch.fnmatch(«path», «wildcards») ¦ html.escape(«text» + '<&') ¦ types.MappingProxyType(«dict»)
        (lambda p: (p, p.parts, p.parent, p.stem, p.suffixes, list(p.parents), p / «path», p.match('*.vhd')))(pathlib.PurePath(«path», «path»))
        pathlib.Path(«path»).with_suffix('.h') ¦ pathlib.Path(«path»).relative_to(«path») ¦ list(string.Formatter().parse(«braces»))
        string.Formatter().format(«braces», 1, [2], a='x') ¦ collections.ChainMap(«dict», «dict») | {1: 2} ¦ collections.UserList(«list»)[«slice»] + [1]
        ast.literal_eval(repr([«any», «dict», -«float», «bytes»])) ¦ ast.literal_eval(«numeral») ¦ ast.literal_eval(«braces»)
        pprint.pformat([collections.ChainMap(«dict», {1: «prose»}), collections.UserList([«nested»]), types.MappingProxyType({1: «nested»})], width=40)
        collections.UserString(«text»).upper().split() ¦ list(collections.UserDict(«dict»).items())
    """,
    "digest": "'md5' ¦ 'sha1' ¦ 'sha256'",
    "ordering": "__lt__ ¦ __le__ ¦ __gt__ ¦ __ge__",
}

SUITES = ["r = «library»"] * 16 + """
class E(«enumbase»):
    A = 1
    B = «enumvalue»
    C = «enumvalue»
    def describe(self): return self.name, self.value
r = list(E), E.B, str(E.C), f'{E.A}|{E.B:>6}', E['C'].describe(), E.A == 1, E, dict(E.__members__), E.B in E, {E.A: 1}[E(1)], E(«natural»)

class F(«flagbase»):
    R = 4
    W = enum.auto()
    X = 1
    RW = R | W
x = F(«small» * 2) «bitop» F.X
r = x, str(x), ~x, list(x), F.R in x, bool(x), x.name, len(F)

class Planet(enum.Enum):
    EARTH = («small», 'e')
    MARS = («small», 'm')
    name = (0, 'n')
    def __init__(self, mass, letter): self.mass, self.letter = mass, letter
    @classmethod
    def _missing_(cls, value): return cls.MARS if value == 1 else None
class Word(enum.StrEnum):
    ONE = enum.auto()
    TWO = «text»
Level = enum.Enum('Level', 'LOW HIGH', start=«natural»)
r = Planet.MARS.mass, Planet.name.name, list(Word), f'{Word.TWO}', json.dumps([Word.ONE]), list(Level), copy.deepcopy(Level.LOW), Planet(«natural»)

@dataclasses.dataclass(«options»)
class P:
    x: int
    y: object = «field»
    count: typing.ClassVar[int] = 0
    z: 'int' = «field»
p, q = P(x=«small»), P(x=«small»)
r = [p, p == q, dataclasses.asdict(p), dataclasses.astuple(q), dataclasses.replace(p, x=9), [f.name for f in dataclasses.fields(P)], P.__match_args__]
for step in [lambda: p < q, lambda: len({p, copy.copy(p)}), lambda: setattr(p, 'x', 1), lambda: P(1, 2), lambda: P()]:
    try:
        r.append(step())
    except Exception as problem:
        r.append(type(problem).__name__)

@dataclasses.dataclass
class Base:
    name: str
    scale: dataclasses.InitVar[int] = 2
    def __post_init__(self, scale): self.name *= scale
@dataclasses.dataclass
class Derived(Base):
    _: dataclasses.KW_ONLY
    items: list = dataclasses.field(default_factory=list)
r = Derived(«text», «natural», items=[Base('a')]), pprint.pformat(Derived(«prose», items=«list»), width=30)

class Shape(abc.ABC):
    @abc.abstractmethod
    def area(self): return 0
    @property
    @abc.abstractmethod
    def name(self): ...
class Square(Shape):
    if «bool»:
        name = 'square'
    def area(self): return super().area() + 4
Shape.register([tuple, list][«bool»])
r = isinstance(«any», Shape), sorted(Square.__abstractmethods__), Square().area()

class Table(collections.abc.MutableMapping):
    def __init__(self): self.own = {}
    def __getitem__(self, key): return self.own[key]
    def __setitem__(self, key, value): self.own[key] = value
    def __delitem__(self, key): del self.own[key]
    def __iter__(self): return iter(self.own)
    def __len__(self): return len(self.own)
x = Table()
x.update(«dict»)
«dictchange»
r = dict(x), list(x.items()), x.get(1), «small» in x, x == «dict», sorted(map(repr, x.keys() & «set»))

T = typing.TypeVar('T')
h = «hint»
r = h, typing.get_origin(h), typing.get_args(h), h == «hint»

T = typing.TypeVar('T')
class Stack(typing.Generic[T], list): pass
@typing.runtime_checkable
class Sizeable(typing.Protocol):
    def __len__(self): ...
class Row(typing.NamedTuple):
    name: str
    size: 'typing.Optional[int]' = «small»
    def double(self): return self.size * 2
class Spec(typing.TypedDict, total=«bool»):
    width: int
r = Stack[int](«list»), Stack[str], isinstance(«value», Sizeable), Row('a'), Row(*«list»).double(), Spec(width=1), Spec.__required_keys__

@contextlib.contextmanager
def noted(name):
    r.append(name)
    try:
        yield name * 2
    except «error»:
        r.append('swallowed')
    finally:
        r.append('/' + name)
r = []
with contextlib.suppress(«error»), contextlib.ExitStack() as stack, contextlib.redirect_stdout(io.StringIO()) as out:
    stack.callback(r.append, 'callback')
    print(stack.enter_context(noted('a')), «any», end='!')
    with noted('b'):
        sys.stdout.write('written')
        if «bool»: raise «error»
r.append(out.getvalue())

s = io.StringIO(«lines», «newline»)
r = «streamstep», «streamstep», «streamstep», «streamstep», s.getvalue()

s = io.BytesIO(«bytes»)
r = s.read(«small»), s.write(«bytes»), s.seek(«small», 1), s.readline(), s.getvalue(), list(io.TextIOWrapper(io.BytesIO(«lines».encode()), newline=«newline»))

s = io.StringIO()
csv.writer(s, «dialect»).writerows([[«table», «small», None], [«table»], [«float», «text»]])
r = s.getvalue()

s = io.StringIO()
log = logging.Logger('a.b', «natural» * 10)
log.addHandler(logging.StreamHandler(s))
log.handlers[0].setFormatter(logging.Formatter('%(levelname)-8s%(name)s: %(message)s'))
log.info('%s and %r', «text», «any»)
log.log(«natural» * 11 + 1, «any»)
r = s.getvalue(), log.isEnabledFor(logging.WARNING)

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter('always')
    warnings.simplefilter(['ignore', 'error'][«bool»], [UserWarning, DeprecationWarning][«bool»])
    warnings.warn(«text», [None, DeprecationWarning, FutureWarning][«natural» % 3])
r = [(w.category, str(w.message)) for w in caught]

root = ET.fromstring('''<r>«xml»«xml»«xml»</r>''')
r = [(e.tag, e.attrib, e.text, e.tail, len(e)) for e in root.findall(«xpath»)], root.findtext(«xpath»), list(root.itertext())

root = ET.parse(io.BytesIO(('''<r>«xml»«xml»</r>''' + «short»).encode())).getroot()
ET.SubElement(root, 'new', k=«lines»).append(ET.Comment('c'))
if «bool»: ET.indent(root)
r = ET.tostring(root), ET.tostring(copy.deepcopy(root)[0], 'unicode', short_empty_elements=False), [e.get('k') for e in root.iter('a')]

@functools.total_ordering
class V:
    def __init__(self, n): self.n = n
    def __eq__(self, other): return self.n == other.n
    def «ordering»(self, other): return self.n < other.n
    @functools.cached_property
    def twice(self): return [self.n] * 2
@functools.singledispatch
def kind(value): return 'other'
kind.register(int, lambda value: 'int')
kind.register(collections.abc.Sequence, lambda value: 'sequence')
a, b = V(«natural»), V(«natural»)
r = a < b, a <= b, a > b, a >= b, a.twice is a.twice, kind(«value»)

@(lambda function: function)
def f(a, /, b=1, *rest, c=2, d, **more): return a, b, c, d
f.__defaults__ = tuple(«list»)[:2] or None
if «bool»: f.__kwdefaults__ = {'d': «small»}
Row = namedtuple('Row', 'x y z')
Row.__new__.__defaults__ = (None,) * «natural»
code = f.__code__
r = code.co_name, code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, f.__defaults__, f.__kwdefaults__, f(0, c=3), Row(1)

class Hex(int):
    def __repr__(self): return hex(self)
class Code(Hex, enum.Enum):
    A = «natural»
    vars().update({'B': «small»})
    @enum.property
    def twice(self): return self.value * 2
@dataclasses.dataclass
class Plain:
    x: int
    y: typing.List[str] = «field»
r = list(Code), str(Code.A), Code.B.value, Code.A.twice, Plain.__doc__

x = «list»
heapq.heapify(x)
heapq.heappush(x, «small»)
r = heapq.heappop(x), heapq.heappushpop(x, «small»), x
""".strip().split("\n\n")
