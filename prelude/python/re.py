# `_compile` and `_execute` are primitives.

NOFLAG = 0
I = IGNORECASE = 2
M = MULTILINE = 8
S = DOTALL = 16
U = UNICODE = 32
X = VERBOSE = 64
A = ASCII = 256

_SEARCH, _AT_START, _WHOLE, _NOT_EMPTY = range(4)
_FLAG_NAMES = {I: "IGNORECASE", M: "MULTILINE", S: "DOTALL", X: "VERBOSE", A: "ASCII"}
_CONTROLS = dict(zip("abfnrtv\\", "\a\b\f\n\r\t\v\\"))
_MOST_CACHED = 512
_cache = {}


class error(Exception):
    pass


class Match:
    def __init__(self, pattern, string, pos, endpos, regs):
        self.re, self.string, self.pos, self.endpos, self.regs = pattern, string, pos, endpos, regs

    def span(self, group=0):
        number = self.re.groupindex.get(group, group)
        if not isinstance(number, int) or not 0 <= number < len(self.regs):
            raise IndexError("no such group")
        return self.regs[number]

    def start(self, group=0):
        return self.span(group)[0]

    def end(self, group=0):
        return self.span(group)[1]

    def _text(self, group, default):
        start, end = self.span(group)
        return default if start < 0 else self.string[start:end]

    def __getitem__(self, group):
        return self._text(group, None)

    def group(self, first=0, *more):
        return tuple([self[group] for group in (first, *more)]) if more else self._text(first, None)

    def groups(self, default=None):
        return tuple([self._text(group, default) for group in range(1, len(self.regs))])

    def groupdict(self, default=None):
        return {name: self._text(name, default) for name in self.re.groupindex}

    @property
    def lastindex(self):
        """The group that closed last: of those that end furthest on, the outermost."""
        matched = [group for group in reversed(self.re._closings) if self.start(group) >= 0]
        return max(matched, key=self.end, default=None)

    @property
    def lastgroup(self):
        return {number: name for name, number in self.re.groupindex.items()}.get(self.lastindex)

    def expand(self, template):
        return _replacer(self.re, template)(self)

    def __repr__(self):
        return f"<re.Match object; span={self.span()}, match={self[0]!r:.50}>"


def _read_escape(pattern, rest):
    """What a replacement's escape stands for, as text or a group's number, and what follows."""
    octal = len(rest[:3]) - len(rest[:3].lstrip("01234567"))
    if rest.startswith("g<") and ">" in rest:
        name, rest = rest[2:].split(">", 1)
        if not name.isdigit() and name not in pattern.groupindex:
            raise IndexError(f"unknown group name {name!r}")
        return int(name) if name.isdigit() else pattern.groupindex[name], rest
    if octal == 3 or rest.startswith("0"):
        return chr(int(rest[:octal], 8)), rest[octal:]
    if rest[:1].isdigit():
        digits = 2 if rest[:2].isdigit() else 1
        return int(rest[:digits]), rest[digits:]
    if rest[:1] in _CONTROLS:
        return _CONTROLS[rest[0]], rest[1:]
    if not rest or (rest[0].isalpha() and rest[0].isascii()):
        raise error(f"bad escape \\{rest[:1]}")
    return "\\", rest


def _replacer(pattern, rest):
    if callable(rest):
        return rest
    parts = []
    while "\\" in rest:
        text, rest = rest.split("\\", 1)
        part, rest = _read_escape(pattern, rest)
        if isinstance(part, int) and part > pattern.groups:
            raise error(f"invalid group reference {part}")
        parts += text, part
    if not parts:
        return lambda match: rest
    parts.append(rest)
    return lambda match: "".join([match._text(part, "") if type(part) is int else part
                                  for part in parts])


class Pattern:
    def __init__(self, pattern, flags):
        outcome = _compile(pattern, flags)
        if isinstance(outcome, str):
            raise error(f"{outcome} in {pattern!r}")
        self._compiled, flags, self._closings, self.groupindex = outcome
        self.pattern, self.groups = pattern, len(self._closings)
        self.flags = flags if flags & A else flags | U

    def _run(self, string, pos, endpos, way):
        length = len(string)
        pos = length if pos > length else pos if pos > 0 else 0
        endpos = length if endpos is None else max(0, min(endpos, length))
        regs = _execute(self._compiled, string, pos, endpos, way)
        return regs and Match(self, string, pos, endpos, regs)

    def search(self, string, pos=0, endpos=None):
        return self._run(string, pos, endpos, _SEARCH)

    def match(self, string, pos=0, endpos=None):
        return self._run(string, pos, endpos, _AT_START)

    def fullmatch(self, string, pos=0, endpos=None):
        return self._run(string, pos, endpos, _WHOLE)

    def finditer(self, string, pos=0, endpos=None):
        was_empty = False

        def step():
            nonlocal pos, was_empty
            match = self._run(string, pos, endpos, _NOT_EMPTY if was_empty else _SEARCH)
            if not match and was_empty and pos < len(string):
                match = self._run(string, pos + 1, endpos, _SEARCH)
            if match:
                start, pos = match.regs[0]
                was_empty = start == pos
            return match
        return iter(step, None)

    def findall(self, string, pos=0, endpos=None):
        matches = self.finditer(string, pos, endpos)
        return [match.groups("") if self.groups > 1 else match._text(self.groups, "")
                for match in matches]

    def _cut(self, string, most, between):
        """The text around at most `most` matches, with the items that `between` gives for each."""
        parts, at, made = [], 0, 0
        for match in self.finditer(string) if most >= 0 else ():
            start, end = match.regs[0]
            parts.append(string[at:start])
            parts += between(match)
            at, made = end, made + 1
            if made == most:
                break
        return parts + [string[at:]], made

    def split(self, string, maxsplit=0):
        return self._cut(string, maxsplit, Match.groups)[0]

    def subn(self, repl, string, count=0):
        replace = _replacer(self, repl)
        parts, made = self._cut(string, count, lambda match: [replace(match)])
        return "".join([part for part in parts if part is not None]), made

    def sub(self, repl, string, count=0):
        return self.subn(repl, string, count)[0]

    def __repr__(self):
        names = "|".join([f"re.{name}" for flag, name in _FLAG_NAMES.items() if self.flags & flag])
        return f"re.compile({self.pattern!r}{names and ', '}{names})"


def compile(pattern, flags=0):
    if isinstance(pattern, Pattern):
        if flags:
            raise ValueError("cannot process flags argument with a compiled pattern")
        return pattern
    key = pattern, flags
    if key not in _cache:
        if len(_cache) == _MOST_CACHED:
            purge()
        _cache[key] = Pattern(pattern, flags)
    return _cache[key]


def purge(): _cache.clear()
def search(pattern, string, flags=0): return compile(pattern, flags).search(string)
def match(pattern, string, flags=0): return compile(pattern, flags).match(string)
def fullmatch(pattern, string, flags=0): return compile(pattern, flags).fullmatch(string)
def finditer(pattern, string, flags=0): return compile(pattern, flags).finditer(string)
def findall(pattern, string, flags=0): return compile(pattern, flags).findall(string)
def split(pattern, string, maxsplit=0, flags=0):
    return compile(pattern, flags).split(string, maxsplit)
def sub(pattern, repl, string, count=0, flags=0):
    return compile(pattern, flags).sub(repl, string, count)
def subn(pattern, repl, string, count=0, flags=0):
    return compile(pattern, flags).subn(repl, string, count)


def escape(pattern):
    return "".join(["\\" + next if next in "()[]{}?*+-|^$\\.&~# \t\n\r\v\f" else next
                    for next in pattern])
