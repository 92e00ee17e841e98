ascii_lowercase = "abcdefghijklmnopqrstuvwxyz"
ascii_uppercase = ascii_lowercase.upper()
ascii_letters = ascii_lowercase + ascii_uppercase
digits = "0123456789"
hexdigits = digits + "abcdefABCDEF"
octdigits = "01234567"
punctuation = r"""!"#$%&'()*+,-./:;<=>?@[\]^_`{|}~"""
whitespace = " \t\n\r\v\f"
printable = digits + ascii_letters + punctuation + whitespace


def capwords(s: str, sep: str | None = None) -> str:
    return (sep or " ").join([word.capitalize() for word in s.split(sep)])


class Template:
    delimiter = "$"
    idpattern = "(?a:[_a-z][_a-z0-9]*)"
    braceidpattern = None
    # As `re.IGNORECASE`.
    flags = 2
    pattern = None

    def __init__(self, template: str):
        self.template = template

    def _pattern(self) -> re.Pattern:
        import re
        if self.pattern is not None:
            return re.compile(self.pattern, self.flags | re.VERBOSE)
        mark = re.escape(self.delimiter)
        braced = f"\\{{(?P<braced>{self.braceidpattern or self.idpattern})\\}}"
        choices = f"(?P<escaped>{mark})|(?P<named>{self.idpattern})|{braced}|(?P<invalid>)"
        return re.compile(f"{mark}(?:{choices})", self.flags | re.VERBOSE)

    def _fill(self, mapping: Mapping, named: dict, is_safe: bool) -> str:
        def replace(found: re.Match) -> str:
            name = found["named"] or found["braced"]
            if found["escaped"] is not None:
                return self.delimiter
            if not name and not is_safe:
                lines = self.template[:found.start("invalid")].splitlines(True) or [""]
                place = f"line {len(lines)}, col {len(lines[-1])}"
                raise ValueError(f"Invalid placeholder in string: {place}")
            try:
                return str(named[name] if name in named else mapping[name]) if name else found[0]
            except KeyError:
                if is_safe:
                    return found[0]
                raise
        return self._pattern().sub(replace, self.template)

    def substitute(self, mapping: Mapping = {}, /, **named: object) -> str:
        return self._fill(mapping, named, is_safe=False)

    def safe_substitute(self, mapping: Mapping = {}, /, **named: object) -> str:
        return self._fill(mapping, named, is_safe=True)

    def is_valid(self) -> bool:
        return all(found["invalid"] is None for found in self._pattern().finditer(self.template))

    def get_identifiers(self) -> list[str]:
        matches = self._pattern().finditer(self.template)
        names = [found["named"] or found["braced"] for found in matches]
        return list(dict.fromkeys(filter(None, names)))


# Text, and then a doubled brace, a field, or the end.
_PIECE = r"""(?xs) ([^{}]*) (?: (\{\{|\}\}) | \Z |
    \{ ((?:\[[^\]]*\]|[^!:{}\[])*) (?:!(.))? (?::((?:[^{}]|\{[^{}]*\})*))? \} )"""


class Formatter:
    def format(self, format_string: str, /, *args: object, **kwargs: object) -> str:
        return self.vformat(format_string, args, kwargs)

    def vformat(self, format_string: str, args: Sequence, kwargs: Mapping) -> str:
        used = set()
        # Whether each field so far that goes by position was numbered automatically.
        numberings = []

        def fill(template: str) -> str:
            parts = []
            for text, name, spec, conversion in self.parse(template):
                parts.append(text)
                if name is None:
                    continue
                if name == "" or name.isdigit():
                    numberings.append(name == "")
                    if numberings[0] != numberings[-1]:
                        raise ValueError("cannot mix automatic and manual field numbering")
                value, key = self.get_field(name or str(len(numberings) - 1), args, kwargs)
                used.add(key)
                parts.append(self.format_field(self.convert_field(value, conversion), fill(spec)))
            return "".join(parts)

        result = fill(format_string)
        self.check_unused_args(used, args, kwargs)
        return result

    def parse(self, format_string: str) -> Iterator[tuple]:
        import re
        at = 0
        while at < len(format_string):
            piece = re.compile(_PIECE).match(format_string, at)
            if not piece:
                raise ValueError("unbalanced braces in format string")
            text, doubled, name, conversion, spec = piece.groups()
            yield text + (doubled or "")[:1], name, None if name is None else spec or "", conversion
            at = piece.end()

    def get_field(self, field_name: str, args: Sequence, kwargs: Mapping) -> tuple:
        import re
        as_key = lambda text: int(text) if text.isdigit() else text
        first = re.match(r"[^.[]*", field_name)[0]
        value = self.get_value(as_key(first), args, kwargs)
        for attribute, item in re.findall(r"\.([^.[]*)|\[([^\]]*)\]", field_name[len(first):]):
            value = getattr(value, attribute) if attribute else value[as_key(item)]
        return value, as_key(first)

    def get_value(self, key: int | str, args: Sequence, kwargs: Mapping) -> object:
        return args[key] if isinstance(key, int) else kwargs[key]

    def check_unused_args(self, used_args: set, args: Sequence, kwargs: Mapping) -> None:
        pass

    def format_field(self, value: object, format_spec: str) -> str:
        return format(value, format_spec)

    def convert_field(self, value: object, conversion: str | None) -> object:
        return value if conversion is None else ("{!" + conversion + "}").format(value)
