"""Random regular expressions, and what to do with them."""

import random

ATOMS = [
    "a", "a", "b", "b", "c", "ab", "A", "1", " ", "-", "_", "é", ".", r"\.", r"\n", r"\d", r"\D", r"\w", r"\W",
    r"\s", r"\S", "[ab]", "[^a]", "[a-c1]", r"[^\s-]", r"[\w.-]", "[]a]", "[A-b]", "[à-ÿ]", r"\x41", r"\141",
]
ANCHORS = ["^", "$", r"\b", r"\B", r"\A", r"\Z"]
COUNTS = ["*", "+", "?", "{2}", "{1,2}", "{,2}", "{2,}", "{0}"]
SUBJECT = list("aaabbbc  _-.11AB\n") + ["ab", "é", "É", "ſ", "\u0301", "٣"]
NOISE = list("()[]{}|*+?^$\\-,:=!<>#1a") + ["(?", "(?P<", "(?P=", "{1", "\\1", "(?i)", "\\x", "\\8", "[^"]


class Maker:
    def __init__(self, source: random.Random):
        self.source = source
        self.opened = 0
        self.closed = []

    def pattern(self, depth: int, may_capture: bool = True) -> str:
        branches = range(self.source.choice([1, 1, 1, 2, 3]))
        return "|".join(self.sequence(depth, may_capture) for _ in branches)

    def sequence(self, depth: int, may_capture: bool) -> str:
        return "".join(self.piece(depth, may_capture) for _ in range(self.source.randint(0, 3)))

    def piece(self, depth: int, may_capture: bool) -> str:
        source = self.source
        if source.random() < 0.12:
            return source.choice(ANCHORS)
        count = source.choice(COUNTS) + source.choice(["", "", "", "?"]) if source.random() < 0.45 else ""
        if depth == 0 or source.random() < 0.6:
            # CPython 3.11 mishandles possessive repeats of anything longer.
            is_possessive = count in COUNTS and source.random() < 0.15
            atom = source.choice(ATOMS)
            return atom + count + "+" * is_possessive
        return self.group(depth - 1, may_capture) + count

    def group(self, depth: int, may_capture: bool) -> str:
        source = self.source
        kind = source.choice(["(", "(", "(", "name", "(?:", "(?:", "(?>", "(?=", "(?!", "behind", "flags", "back", "if"])
        if kind in ("(", "name") and may_capture:
            self.opened += 1
            number = self.opened
            body = self.pattern(depth)
            self.closed.append(number)
            return f"(?P<g{number}>{body})" if kind == "name" else f"({body})"
        if kind == "behind":
            return source.choice(["(?<=", "(?<!"]) + "".join(source.choices(ATOMS, k=source.randint(1, 2))) + ")"
        if kind == "back" and self.closed:
            return f"(?:\\{source.choice(self.closed)})"
        if kind == "if" and self.closed:
            return f"(?({source.choice(self.closed)}){self.sequence(depth, False)}|{self.sequence(depth, False)})"
        if kind == "flags":
            kind = source.choice(["(?i:", "(?s:", "(?m:", "(?-i:", "(?x:"])
        if not kind.startswith("(?"):
            kind = "(?:"
        # CPython 3.11 keeps the groups of a look-ahead that has failed.
        return kind + self.pattern(depth, may_capture and kind != "(?!") + ")"


def regex_case(source: random.Random) -> str:
    pattern = Maker(source).pattern(3)
    if source.random() < 0.1:
        at = source.randint(0, len(pattern))
        pattern = pattern[:at] + source.choice(NOISE) + pattern[at:]
    subject = "".join(source.choices(SUBJECT, k=source.randint(0, 10)))
    template = source.choice(["<\\g<0>>", "-", "\\1\\n", "\\g<g1>", ""])
    if source.random() < 0.2:
        pattern, subject, template = pattern.encode(), subject.encode(), template.encode()
    flags = " | ".join(source.sample(["0", "0", "re.I", "re.M", "re.S", "re.A"], 2))

    describe = "lambda m: m and (m.regs, m.lastindex, m.lastgroup, m.groupdict())"
    use = source.choice([
        f"[({describe})(find(s)) for find in (p.search, p.match, p.fullmatch)]",
        f"list(map({describe}, p.finditer(s)))",
        f"p.findall(s), p.split(s), p.search(s, {source.randint(0, 3)}, {source.randint(3, 9)})",
        f"p.subn({template!r}, s, {source.randint(0, 3)}), p.sub(lambda m: m[0].upper(), s), p",
    ])
    return f"p, s = re.compile({pattern!r}, {flags}), {subject!r}\nr = {use}"
