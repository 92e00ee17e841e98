_ESCAPES = {'"': '"', "\\": "\\", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}
_SPELLINGS = {character: "\\" + letter for letter, character in _ESCAPES.items()}
_ODD_FLOATS = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}


class JSONDecodeError(ValueError):
    def __init__(self, msg, doc, pos):
        self.msg, self.doc, self.pos = msg, doc, pos
        self.lineno, self.colno = doc.count("\n", 0, pos) + 1, pos - doc.rfind("\n", 0, pos)
        super().__init__(f"{msg}: line {self.lineno} column {self.colno} (char {pos})")


def _spell(character, ensure_ascii):
    code = ord(character)
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if code >= 0x20 and (code < 0x7F or not ensure_ascii):
        return character
    if code > 0xFFFF:
        return f"\\u{0xD7C0 + (code >> 10):04x}\\u{0xDC00 + (code & 0x3FF):04x}"
    return f"\\u{code:04x}"


def dumps(obj, *, skipkeys=False, ensure_ascii=True, check_circular=True, allow_nan=True,
          indent=None, separators=None, default=None, sort_keys=False):
    comma, colon = separators or (", " if indent is None else ",", ": ")
    step = " " * indent if isinstance(indent, int) else indent
    open_containers = set()

    def quote(text):
        if not (text.isascii() and text.isprintable()) or '"' in text or "\\" in text:
            text = "".join([_spell(character, ensure_ascii) for character in text])
        return '"' + text + '"'

    def scalar(value):
        if value is None or isinstance(value, bool):
            return "null" if value is None else "true" if value else "false"
        if isinstance(value, int):
            return int.__repr__(value)
        if isinstance(value, float):
            text = float.__repr__(value)
            if text in _ODD_FLOATS and not allow_nan:
                raise ValueError("Out of range float values are not JSON compliant")
            return _ODD_FLOATS.get(text, text)

    def members(mapping, margin):
        parts = []
        for key, value in sorted(mapping.items()) if sort_keys else mapping.items():
            name = key if isinstance(key, str) else scalar(key)
            if name is not None:
                parts.append(quote(name) + colon + encode(value, margin))
            elif not skipkeys:
                found = type(key).__name__
                raise TypeError(f"keys must be str, int, float, bool or None, not {found}")
        return parts

    def container(value, margin):
        inner = margin + (step or "")
        if isinstance(value, dict):
            (opening, closing), parts = "{}", members(value, inner)
        elif isinstance(value, (list, tuple)):
            (opening, closing), parts = "[]", [encode(item, inner) for item in value]
        elif default is None:
            raise TypeError(f"Object of type {type(value).__name__} is not JSON serializable")
        else:
            return encode(default(value), margin)
        return opening + (inner + (comma + inner).join(parts) + margin if value else "") + closing

    def encode(value, margin):
        text = quote(value) if isinstance(value, str) else scalar(value)
        if text is None:
            if id(value) in open_containers:
                raise ValueError("Circular reference detected")
            open_containers.add(id(value))
            text = container(value, margin)
            open_containers.remove(id(value))
        return text

    return encode(obj, "" if step is None else "\n")


class _Reader:
    def __init__(self, text, make_object, parse_float, parse_int, parse_constant, strict):
        self.text, self.at, self.make_object, self.strict = text, 0, make_object, strict
        self.parse_float = parse_float
        self.parse_int = parse_int
        self.parse_constant = parse_constant

    def fail(self, message, at=None):
        raise JSONDecodeError(message, self.text, self.at if at is None else at)

    def skip(self, characters):
        text, start = self.text, self.at
        at = start
        while at < len(text) and text[at] in characters:
            at += 1
        self.at = at
        return at > start

    def eat(self, word):
        is_there = self.text.startswith(word, self.at)
        if is_there:
            self.at += len(word)
        return is_there

    def eat_token(self, word):
        self.skip(" \t\n\r")
        return self.eat(word)

    def value(self):
        if self.eat_token('"'):
            return self.string()
        if self.eat("["):
            return self.series("]", self.value)
        if self.eat("{"):
            return self.make_object(self.series("}", self.member))
        for word, value in ("null", None), ("true", True), ("false", False):
            if self.eat(word):
                return value
        for word in _ODD_FLOATS.values():
            if self.eat(word):
                return self.parse_constant(word)
        return self.number()

    def series(self, closing, read):
        items = []
        while not self.eat_token(closing):
            if items and not self.eat(","):
                self.fail("Expecting ',' delimiter")
            items.append(read())
        return items

    def member(self):
        if not self.eat_token('"'):
            self.fail("Expecting property name enclosed in double quotes")
        name = self.string()
        if not self.eat_token(":"):
            self.fail("Expecting ':' delimiter")
        return name, self.value()

    def number(self):
        digits, start = "0123456789", self.at
        self.eat("-")
        if not (self.eat("0") or self.skip(digits)):
            self.fail("Expecting value", start)
        whole_end = self.at
        for marks in ["."], ["e+", "e-", "E+", "E-", "e", "E"]:
            before = self.at
            if not (any(map(self.eat, marks)) and self.skip(digits)):
                self.at = before
        parse = self.parse_int if self.at == whole_end else self.parse_float
        return parse(self.text[start:self.at])

    def code_unit(self):
        digits = self.text[self.at:self.at + 4]
        if len(digits) < 4 or digits.strip("0123456789abcdefABCDEF"):
            self.fail("Invalid \\uXXXX escape", self.at - 1)
        self.at += 4
        return int(digits, 16)

    def string(self):
        start, parts = self.at - 1, []
        while not self.eat('"'):
            character, letter = self.text[self.at:self.at + 1], self.text[self.at + 1:self.at + 2]
            if not character or character + letter == "\\":
                self.fail("Unterminated string starting at", start)
            if character < " " and self.strict:
                self.fail("Invalid control character at")
            if self.eat("\\u"):
                code = self.code_unit()
                if 0xD800 <= code < 0xDC00 and self.eat("\\u"):
                    code = (code - 0xD7C0 << 10) + (self.code_unit() & 0x3FF)
                parts.append(chr(code))
            elif character != "\\":
                parts.append(character)
                self.at += 1
            elif letter in _ESCAPES or letter == "/":
                parts.append(_ESCAPES.get(letter, letter))
                self.at += 2
            else:
                self.fail("Invalid \\escape")
        return "".join(parts)


def loads(s, *, object_hook=None, parse_float=None, parse_int=None, parse_constant=None,
          object_pairs_hook=None, strict=True):
    if not isinstance(s, str):
        raise TypeError(f"the JSON object must be str, not {type(s).__name__}")
    make_object = (object_pairs_hook
                   or (object_hook and (lambda pairs: object_hook(dict(pairs))))
                   or dict)
    reader = _Reader(s, make_object, parse_float or float, parse_int or int,
                     parse_constant or float, strict)
    value = reader.value()
    reader.skip(" \t\n\r")
    if reader.at < len(s):
        reader.fail("Extra data")
    return value
