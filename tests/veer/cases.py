"""A grammar of Python cases. In a rule, «name» stands for a random choice from that rule."""

import random
import re
import struct

import language
import library
from patterns import regex_case
from suites import SUITES


def lines(text: str) -> list[str]:
    return [choice.strip() for line in text.strip().splitlines() for choice in line.split(" ¦ ")]


def pick(source: random.Random, *choices: str) -> str:
    return source.choice(choices)


def text_of(source: random.Random, pieces, longest: int) -> str:
    return "".join(source.choices(pieces, k=source.randint(0, longest)))


def random_float(source: random.Random) -> str:
    any_bits = struct.unpack("d", source.randbytes(8))[0]
    number = source.choice([any_bits, round(source.uniform(-1e3, 1e3), source.randint(0, 6)), source.randint(-99, 99) / 8])
    return f"float('{number!r}')"


def format_spec(source: random.Random, kinds: str) -> str:
    parts = [("", "", "", "<", ">", "^", "=", "*^", "0>", "é<", "0="), ("", "", "", "+", " ", "-"), ("",) * 9 + ("z",),
             ("", "", "#"), ("", "", "0"), ("", "1", "8", "13", "20"), ("", "", "", ",", "_")]
    if kinds == "s":
        parts = [parts[0], parts[4], parts[5]]
    precision = pick(source, "", ".0", ".1", ".3", ".12", ".20") if "d" not in kinds else ""
    return "".join(map(source.choice, parts)) + precision + pick(source, "", *kinds)


def percent_spec(source: random.Random) -> str:
    return "%" + text_of(source, "-+ #0", 2) + pick(source, "", "3", "12") + pick(source, "", "", ".0", ".2", ".9")


WORDS = ["a", "to", "the", "bus", "read-only", "x-y", "well--known", "--flag", "self-test-mode", "End.", "ok!", " ",
         "interconnection", "\n", "\t", "  ", "3-state", "a-b-c-d"]
CHARACTERS = list("aabbcAB  _-.,:019\n\t'\"\\{}%") + ["ab", "é", "ß", "Σ", "→", "𝄞", "²", "٣", "\r\n", "\x00", "\xa0", "ǅ"]

MAKERS = {
    "small": lambda source: f"({source.randint(-6, 9)})",
    "natural": lambda source: str(source.randint(0, 5)),
    "wide": lambda source: f"({source.choice([-1, 1]) * source.getrandbits(source.choice([8, 31, 53, 63, 64, 65, 130]))})",
    "real": random_float,
    "text": lambda source: repr(text_of(source, CHARACTERS, 9)),
    "short": lambda source: repr(text_of(source, "ab ,-", 2)),
    "subject": lambda source: repr(text_of(source, list("aabbc  _-.01AB\né"), 12)),
    "numeral": lambda source: repr(text_of(source, list("0011279_-+. ef") + ["0x", "0b", "inf", "٣"], 5)),
    "prose": lambda source: repr(" ".join(source.choices(WORDS, k=source.randint(0, 14)))),
    "margins": lambda source: repr(text_of(source, ["  ", "\t", "\n", "\n  ", "\n    ", "x", "y z"], 9)),
    "path": lambda source: repr(text_of(source, ["/", "/", "a", "bc", ".", "..", ".vhd", "d.e"], 6)),
    "jsontext": lambda source: repr(text_of(source, ["[", "]", "{", "}", ",", ":", '"a"', '"', "1", "-0.5", "e3", " ", "null", "\\n", "[1,2]"], 5)),
    "dollars": lambda source: repr(text_of(source, ["$a", "${b}", "$$", "$", " ", "c", "${", "$A1"], 5)),
    "intspec": lambda source: format_spec(source, "dbxXon"),
    "floatspec": lambda source: format_spec(source, "eEfFgG%"),
    "strspec": lambda source: format_spec(source, "s"),
    "percent": percent_spec,
    "octets": lambda source: repr(bytes(source.choices(b"aabbAB  1-'\n\r\x00\x1c\x85\xa9\xc3\xff", k=source.randint(0, 8)))),
    "lines": lambda source: repr(text_of(source, ["a", "bc", "é", "\n", "\n", "\r\n", "\r"], 6)),
    "table": lambda source: repr(text_of(source, ["a", "1", "2.5", ",", ",", ";", '"', '""', " ", "\n", "\r\n", "\\", "'"], 9)),
    "wildcards": lambda source: repr(text_of(source, ["*", "*", "?", "a", "bc", "/", ".", "[a-c]", "[!.]", "[", "]"], 4)),
    "braces": lambda source: repr(text_of(source, ["{}", "{0}", "{a!r:>4}", "{1[0]}", "{{", "}}", "x", "{:{}}", "}"], 3)),
}

# The first choice of a rule that refers to itself does not, so that expansion ends.
RULES = {name: lines(text) for name, text in {
    "int": """
        «small» ¦ «small» ¦ «wide» ¦ «wide» ¦ (-2**63) ¦ (2**63 - 1) ¦ True ¦ False
        («int» «intop» «int») ¦ («int» «intop» «int») ¦ («int» ** «natural») ¦ («int» «shift» «small» * 11)
        (-«int») ¦ (~«int») ¦ abs(«int») ¦ len(«str») ¦ len(«list») ¦ «int».bit_length() ¦ «int».bit_count()
        round(«int», «small») ¦ round(«float») ¦ int(«float») ¦ sum(«list») ¦ max(«int», «int») ¦ pow(«int», «small», «int»)
        («int» if «bool» else «int») ¦ («int» and «int») ¦ («int» or «int»)
    """,
    "intop": "+ ¦ - ¦ * ¦ // ¦ % ¦ & ¦ | ¦ ^",
    "shift": "<< ¦ >>",
    "float": """
        «real» ¦ «real» ¦ «real» ¦ 0.1 ¦ 2.5 ¦ (-0.0) ¦ 1e16 ¦ 1e-5 ¦ 99999.95 ¦ float('inf') ¦ float('nan')
        («float» «floatop» «number») ¦ («int» / «int») ¦ (abs(«float») ** «number») ¦ round(«float», «small») ¦ float(«int»)
    """,
    "floatop": "+ ¦ - ¦ * ¦ / ¦ // ¦ %",
    "number": "«int» ¦ «float»",
    "order": "< ¦ <= ¦ > ¦ >= ¦ == ¦ !=",
    "bool": """
        True ¦ («number» «order» «number») ¦ («small» «order» «small» «order» «small») ¦ («str» «order» «str»)
        («list» «order» «list») ¦ («set» «order» «set») ¦ («short» in «str») ¦ («small» not in «iterable») ¦ (not «any»)
        («any» == «any») ¦ isinstance(«any», («type», «type»)) ¦ any(«iterable») ¦ all(«iterable»)
    """,
    "type": "int ¦ str ¦ float ¦ bool ¦ list ¦ tuple ¦ dict",
    "bound": "«small» ¦ «small» ¦ None ¦ «wide»",
    "slice": "«bound»:«bound» ¦ «bound»:«bound»:«bound» ¦ ::-1 ¦ «small»: ¦ :«small»",
    "str": """
        «text» ¦ «text» ¦ «text» ¦ «subject» ¦ («str» + «str») ¦ («str» * «small») ¦ «str»[«slice»] ¦ «str»[«small»]
        «str».«recase»() ¦ «str».«strip»() ¦ «str».«strip»(«short») ¦ «str».«justify»(«natural» * 3) ¦ «str».«justify»(«natural» * 3, '*')
        «str».zfill(«natural» * 3) ¦ «str».replace(«short», «short») ¦ «str».replace(«short», «short», «small»)
        «short».join(«str») ¦ «str».expandtabs(«small») ¦ «str».removeprefix(«short») ¦ «str».removesuffix(«short»)
        str(«any») ¦ repr(«any») ¦ hex(«int») ¦ bin(«int») ¦ oct(«int») ¦ «str».translate(str.maketrans('ab', 'xy', ' '))
    """,
    "recase": "upper ¦ lower ¦ title ¦ capitalize ¦ swapcase ¦ casefold",
    "strip": "strip ¦ lstrip ¦ rstrip",
    "justify": "ljust ¦ rjust ¦ center",
    "class": "alpha ¦ alnum ¦ digit ¦ decimal ¦ numeric ¦ space ¦ lower ¦ upper ¦ title ¦ ascii ¦ printable ¦ identifier",
    "search": "find ¦ rfind ¦ index ¦ rindex ¦ count ¦ startswith ¦ endswith",
    "split": "split ¦ rsplit",
    "list": """
        [«small», «small», «small», «small», «small»] ¦ [«small», «int», «small»] ¦ [] ¦ list(«iterable») ¦ «list»[«slice»]
        («list» + «list») ¦ («list» * «small») ¦ sorted(«iterable», key=abs, reverse=«bool») ¦ list(reversed(«list»))
        [x * «small» for x in «iterable» if x % 2] ¦ [x + y for x in «list» for y in range(x % 3)] ¦ [*«iterable», «small»]
        list(map(min, «list», «list»)) ¦ list(filter(None, «list»)) ¦ sorted(«set»)
    """,
    "range": "range(«small») ¦ range(«small», «small») ¦ range(«small», «small», «small») ¦ «range»[«small»:«small»:«small»]",
    "iterable": "«range» ¦ «list» ¦ tuple(«list») ¦ «dict» ¦ (x - 1 for x in «list»)",
    "set": """
        {«small», «small», «small»} ¦ set(«iterable») ¦ frozenset(«iterable») ¦ («set» «setop» «set») ¦ «set».«setmethod»(«iterable»)
        {x % 3 for x in «iterable»} ¦ («dict».keys() «setop» {«small», «small»})
    """,
    "setop": "| ¦ & ¦ - ¦ ^",
    "setmethod": "union ¦ intersection ¦ difference ¦ symmetric_difference",
    "dict": """
        {«small»: «small», «small»: «text», «small»: None} ¦ {} ¦ dict(zip(«iterable», «str»)) ¦ {x: x * x for x in «iterable»}
        («dict» | «dict») ¦ {**«dict», «small»: 1} ¦ dict.fromkeys(«iterable», 0) ¦ dict(enumerate(«str», «small»))
    """,
    "any": "«int» ¦ «real» ¦ «str» ¦ «list» ¦ «dict» ¦ None ¦ («any»,) ¦ [«any», «any»] ¦ «range» ¦ {«text»: «any»}",
    "formatted": """
        format(«int», '«intspec»') ¦ format(«number», '«floatspec»') ¦ format(«str», '«strspec»') ¦ f'{«wide»:«intspec»}|{«small»!r:>4}'
        '{:«floatspec»} {{}} {!r:«strspec»}'.format(«float», «any») ¦ '{1:{w}} {0[0]} {k.real}'.format(«list», «int», w=«natural», k=«small»)
        '«percent»«intkind»' % «int» ¦ '«percent»«floatkind»|' % «number» ¦ '«percent»s «percent»r %%' % («any», «any») ¦ '%s' % «any»
        '%(a)s %(b)5d' % {'a': «any», 'b': «number»} ¦ '%*d|%-*.*f|%c' % («small», «int», «small», «natural», «float», 65 + «small»)
        «text».format(1, 2) ¦ f'{«small» + 1 = } {«wide»=:#x}'
    """,
    "intkind": "d ¦ i ¦ x ¦ X ¦ o",
    "floatkind": "e ¦ E ¦ f ¦ F ¦ g ¦ G ¦ d",
    "method": """
        «str».is«class»() ¦ «text»[:2].is«class»() ¦ «str».«search»(«short») ¦ «str».«search»(«short», «bound», «bound»)
        «str».«split»() ¦ «str».«split»(None, «small») ¦ «str».«split»(«short», maxsplit=«small») ¦ «str».splitlines(«bool»)
        «str».partition(«short») ¦ «str».rpartition(«short») ¦ int(«numeral») ¦ int(«numeral», «base») ¦ float(«numeral»)
        «list».index(«small») ¦ «list».count(«small») ¦ «list»[«small»] ¦ «range»[«small»] ¦ «range».index(«small») ¦ «dict».get(«small», 7)
        «dict».items() ¦ «dict»[«small»] ¦ «set».issubset(«iterable») ¦ «set».isdisjoint(«iterable») ¦ divmod(«number», «number»)
        «float».is_integer() ¦ «float».as_integer_ratio() ¦ min(«iterable», default=None) ¦ list(zip(«iterable», «str», strict=«bool»))
        («any» «floatop» «small») ¦ («any» + «any») ¦ («any» < «any») ¦ len(«any») ¦ type(«any») ¦ {«any»: 1} ¦ ord(«str»[:1])
    """,
    "base": "0 ¦ 2 ¦ 8 ¦ 16 ¦ 36",
    "mathfunction": """
        floor ¦ ceil ¦ trunc ¦ sqrt ¦ log ¦ log2 ¦ log10 ¦ log1p ¦ exp ¦ sin ¦ cos ¦ tan ¦ atan ¦ asin ¦ tanh ¦ fabs ¦ frexp ¦ modf
        isqrt ¦ degrees ¦ radians ¦ isfinite ¦ ulp ¦ asinh ¦ acosh ¦ atanh ¦ sinh ¦ expm1
    """,
    "mathpair": "pow ¦ log ¦ atan2 ¦ fmod ¦ copysign ¦ gcd ¦ lcm ¦ isclose ¦ remainder ¦ hypot ¦ nextafter",
    "atom": r"a ¦ b ¦ . ¦ \d ¦ \w ¦ \s ¦ \W ¦ [ab] ¦ [^a\s] ¦ [a-c_-] ¦ \. ¦ é ¦ A ¦ \n ¦ []a] ¦ \x61",
    "times": "* ¦ + ¦ ? ¦ {2} ¦ {,2} ¦ {1,} ¦ *? ¦ +? ¦ ?? ¦ ++",
    "regex": r"""
        «atom» ¦ «atom»«times» ¦ «atom»«times» ¦ «regex»«regex» ¦ «regex»«regex» ¦ («regex») ¦ (?:«regex»|«regex») ¦ («atom»«atom»)«times»
        ^«regex» ¦ «regex»$ ¦ \b«regex» ¦ «regex»\Z ¦ «regex»(?=«atom») ¦ (?<!«atom»)«regex» ¦ (?P<n>«atom»)(?P=n) ¦ («atom»)|«atom»
    """,
    "flags": "0 ¦ 0 ¦ re.I ¦ re.M ¦ re.S | re.M ¦ re.A ¦ re.X",
    "replacement": r"'-' ¦ '' ¦ r'<\g<0>>' ¦ r'\1\n' ¦ lambda m: m.group().upper()",
    "matcher": "match ¦ search ¦ fullmatch",
    "wrapping": """
        break_long_words=False ¦ break_on_hyphens=False ¦ initial_indent='-- ', subsequent_indent='  ' ¦ max_lines=2 ¦ tabsize=4
        drop_whitespace=False ¦ fix_sentence_endings=True ¦ replace_whitespace=False ¦ max_lines=1, placeholder='~'
    """,
    "dumping": "indent=2 ¦ sort_keys=True ¦ separators=(',', ':') ¦ ensure_ascii=False ¦ indent='\\t', default=list ¦ indent=0",
    "pathfunction": "split ¦ splitext ¦ basename ¦ dirname ¦ normpath ¦ isabs",
    "tool": """
        chain(«iterable», «str») ¦ chain.from_iterable([«list», «range»]) ¦ accumulate(«list») ¦ accumulate(«list», max, initial=«small»)
        product(«range», 'ab') ¦ product('01', repeat=«natural») ¦ permutations(«text»[:4], «natural») ¦ combinations(«text», «natural»)
        combinations_with_replacement('abc', «natural») ¦ islice(«iterable», «small») ¦ islice(itertools.count(«number», «small»), «natural», 9, «natural»)
        islice(itertools.cycle(«iterable»), 7) ¦ repeat(«any», «small») ¦ zip_longest(«iterable», «str», fillvalue=0) ¦ pairwise(«iterable»)
        takewhile(bool, «list») ¦ dropwhile(lambda x: x < 2, «list») ¦ compress(«str», «list») ¦ filterfalse(None, «list»)
        starmap(max, zip(«list», «list»)) ¦ tee(«iterable»)[1]
    """,
    "module": """
        math.«mathfunction»(«number») ¦ math.«mathfunction»(«number») ¦ math.«mathpair»(«number», «number») ¦ math.comb(«natural» * 9, «small»)
        math.perm(«natural» * 5, «small») ¦ math.factorial(«small» * 4) ¦ math.fsum([«real», «real», 0.1]) ¦ math.prod(«list») ¦ math.ldexp(«float», «small»)
        re.findall(r'«regex»', «subject», «flags») ¦ re.split(r'«regex»', «subject», «natural») ¦ re.subn(r'«regex»', «replacement», «subject», flags=«flags»)
        (m := re.«matcher»(r'«regex»', «subject», «flags»)) and (m, m.groups(), m.groupdict(), m.lastindex) ¦ re.escape(«str»)
        [m.span() for m in re.compile(r'«regex»').finditer(«subject», «natural», 9)]
        json.dumps(«any») ¦ json.dumps([«any», {'b': «float», 'a': «any»}], «dumping») ¦ json.loads(json.dumps(«any»)) ¦ json.loads(«jsontext»)
        os.path.«pathfunction»(«path») ¦ os.path.join(«path», «path», «path») ¦ os.path.relpath('/' + «path», '/' + «path») ¦ os.path.commonpath([«path», «path»])
        list(itertools.«tool») ¦ list(itertools.«tool») ¦ list(itertools.«tool») ¦ [(k, list(g)) for k, g in itertools.groupby(«list», lambda x: x > 1)]
        functools.reduce(operator.xor, «iterable») ¦ functools.reduce(lambda a, b: a * 2 + b, «list», «int»)
        textwrap.wrap(«prose», «natural» * 4 + 6) ¦ textwrap.fill(«prose», «natural» * 4 + 6, «wrapping») ¦ textwrap.shorten(«prose», «natural» * 6)
        textwrap.dedent(«margins») ¦ textwrap.indent(«margins», '-- ') ¦ string.capwords(«str») ¦ string.printable[«slice»]
        string.Template(«dollars»).substitute(a=1, b=«text») ¦ string.Template(«dollars»).safe_substitute({'a': 2})
        Counter(«str») ¦ Counter(«list»).most_common(«small») ¦ Counter(«list») «counterop» Counter(«list») ¦ OrderedDict(«dict»).items()
        namedtuple('P', 'x y z', defaults=[0])(*«list»[:3])._replace(y=«any») ¦ deque(«iterable», «natural») ¦ copy.deepcopy(«any»)
    """,
    "error": "ValueError ¦ LookupError ¦ Exception ¦ KeyError",
    "raised": "Problem(«small») ¦ «error» ¦ «error»(«any») ¦ IndexError(«text», 2) from None",
    "counterop": "+ ¦ - ¦ | ¦ & ¦ == ¦ <=",
    "listchange": """
        x.append(«int») ¦ x.extend(«iterable») ¦ x.insert(«small», 0) ¦ x.pop(«small») ¦ x.remove(«small») ¦ x.sort(reverse=«bool»)
        x.reverse() ¦ x[«slice»] = «list» ¦ del x[«slice»] ¦ del x[«small»] ¦ x += «iterable» ¦ x *= «natural» ¦ x[«small»] «intop»= «int»
    """,
    "dictchange": """
        x[«small»] = «any» ¦ x.pop(«small», None) ¦ x.setdefault(«small», []) ¦ x.update(«dict», k=1) ¦ x.popitem() ¦ del x[«small»]
        x |= «dict» ¦ x[1.0] = x[True] = 2
    """,
    "setchange": "x.add(«small») ¦ x.discard(«small») ¦ x.remove(«small») ¦ x «setop»= «set» ¦ x.update(«iterable», «range») ¦ x.difference_update(«iterable»)",
    "expression": """
        «int» ¦ «float» ¦ «bool» ¦ «str» ¦ «str» ¦ «list» ¦ «dict» ¦ sorted(«set») ¦ «formatted» ¦ «formatted» ¦ «formatted»
        «method» ¦ «method» ¦ «method» ¦ «module» ¦ «module» ¦ «module» ¦ «module» ¦ «module» ¦ «module»
    """,
    **language.RULES,
    **library.RULES,
}.items()}

DEEPEST = 4


def expand(source: random.Random, text: str, depth: int) -> str:
    def choose(match: re.Match) -> str:
        if match[1] in MAKERS:
            return MAKERS[match[1]](source)
        choices = RULES[match[1]]
        return expand(source, source.choice(choices) if depth < DEEPEST else choices[0], depth + 1)
    return re.sub("«(\\w+)»", choose, text)


def generate(source: random.Random) -> str:
    kind = source.random()
    if kind < 0.2:
        return regex_case(source)
    if kind < 0.65:
        suites = SUITES if kind < 0.27 else language.SUITES if kind < 0.4 else library.SUITES
        return expand(source, source.choice(suites), 1 if kind > 0.27 else 2)
    return expand(source, "r = «expression»", 0)
