ascii_lowercase = "abcdefghijklmnopqrstuvwxyz"
ascii_uppercase = ascii_lowercase.upper()
ascii_letters = ascii_lowercase + ascii_uppercase
digits = "0123456789"
hexdigits = digits + "abcdefABCDEF"
octdigits = "01234567"
punctuation = r"""!"#$%&'()*+,-./:;<=>?@[\]^_`{|}~"""
whitespace = " \t\n\r\v\f"
printable = digits + ascii_letters + punctuation + whitespace


def capwords(s, sep=None):
    return (sep or " ").join([word.capitalize() for word in s.split(sep)])


class Template:
    delimiter = "$"
    idpattern = "(?a:[_a-z][_a-z0-9]*)"

    def __init__(self, template):
        self.template = template

    def _pattern(self):
        """Its groups are a doubled delimiter, a name, and a name in braces. A stray delimiter has
        none."""
        import re
        mark, name = re.escape(self.delimiter), self.idpattern
        choices = f"(?P<escaped>{mark})|(?P<named>{name})|\\{{(?P<braced>{name})\\}}"
        return re.compile(f"{mark}(?:{choices})?", re.I)

    def _fill(self, mapping, named, is_safe):
        def replace(match):
            name = match["named"] or match["braced"]
            if match["escaped"]:
                return self.delimiter
            if not name and not is_safe:
                lines = self.template[:match.end()].splitlines()
                place = f"line {len(lines)}, col {len(lines[-1])}"
                raise ValueError(f"Invalid placeholder in string: {place}")
            try:
                return str(named[name] if name in named else mapping[name]) if name else match[0]
            except KeyError:
                if is_safe:
                    return match[0]
                raise
        return self._pattern().sub(replace, self.template)

    def substitute(self, mapping={}, /, **named):
        return self._fill(mapping, named, False)

    def safe_substitute(self, mapping={}, /, **named):
        return self._fill(mapping, named, True)

    def is_valid(self):
        return all(match.lastindex for match in self._pattern().finditer(self.template))

    def get_identifiers(self):
        matches = self._pattern().finditer(self.template)
        names = [match["named"] or match["braced"] for match in matches]
        return list(dict.fromkeys(filter(None, names)))


class Formatter:
    def format(self, format_string, /, *args, **kwargs):
        return self.vformat(format_string, args, kwargs)

    def vformat(self, format_string, args, kwargs):
        return format_string.format(*args, **kwargs)

    def __init_subclass__(cls):
        raise NotImplementedError("Veer's Python does not support subclasses of string.Formatter")
