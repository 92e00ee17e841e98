QUOTE_MINIMAL, QUOTE_ALL, QUOTE_NONNUMERIC, QUOTE_NONE = range(4)

_OPTIONS = ("delimiter", "quotechar", "escapechar", "doublequote", "skipinitialspace",
            "lineterminator", "quoting", "strict")


class Error(Exception):
    pass


class Dialect:
    delimiter = ","
    quotechar = '"'
    escapechar = None
    doublequote = True
    skipinitialspace = False
    lineterminator = "\r\n"
    quoting = QUOTE_MINIMAL
    strict = False


class excel(Dialect):
    pass


class excel_tab(excel):
    delimiter = "\t"


class unix_dialect(Dialect):
    lineterminator = "\n"
    quoting = QUOTE_ALL


_dialects = {"excel": excel, "excel-tab": excel_tab, "unix": unix_dialect}
_field_size_limit = 131072


def get_dialect(name: str) -> Dialect:
    if name not in _dialects:
        raise Error("unknown dialect")
    return _dialects[name]


def _settle(dialect: str | Dialect, options: dict) -> Dialect:
    base = get_dialect(dialect) if isinstance(dialect, str) else dialect
    settled = Dialect()
    for name in _OPTIONS:
        setattr(settled, name, options.pop(name, getattr(base, name, getattr(Dialect, name))))
    for name in options:
        raise TypeError(f"{name!r} is an invalid keyword argument")
    for name in _OPTIONS[:3]:
        mark = getattr(settled, name)
        is_needed = mark is not None or name == "delimiter"
        if is_needed and (not isinstance(mark, str) or len(mark) != 1):
            raise TypeError(f'"{name}" must be a 1-character string')
    if settled.quotechar is None:
        settled.quoting = QUOTE_NONE
    return settled


def register_dialect(name: str, dialect: str | Dialect = excel, **options: object) -> None:
    _dialects[name] = _settle(dialect, options)


def unregister_dialect(name: str) -> None:
    get_dialect(name)
    del _dialects[name]


def list_dialects() -> list[str]:
    return list(_dialects)


def field_size_limit(new_limit: int | None = None) -> int:
    """It is noted, but only sigla's own limits hold."""
    global _field_size_limit
    former = _field_size_limit
    if new_limit is not None:
        _field_size_limit = new_limit
    return former


class reader:
    def __init__(
        self, csvfile: Iterable[str], /, dialect: str | Dialect = excel, **options: object
    ):
        self.dialect = _settle(dialect, options)
        self.line_num = 0
        self._lines = iter(csvfile)
        self._quote = None if self.dialect.quoting == QUOTE_NONE else self.dialect.quotechar

    def __iter__(self) -> reader:
        return self

    def _next_line(self) -> bool:
        line = next(self._lines, None)
        if line is None:
            return False
        if not isinstance(line, str):
            raise Error(f"iterator should return strings, not {type(line).__name__} "
                        "(the file should be opened in text mode)")
        self.line_num += 1
        self._line = line
        self._at = 0
        return True

    def _take(self) -> str:
        """The next character of the line, or nothing at its end."""
        self._at += 1
        return self._line[self._at - 1:self._at]

    def __next__(self) -> list:
        if not self._next_line():
            raise StopIteration
        dialect = self.dialect
        content = self._line.rstrip("\r\n")
        if not content:
            return []
        marks = ["\r", "\n", self._quote, dialect.escapechar, dialect.skipinitialspace and " "]
        has_mark = any(mark and mark in content for mark in marks)
        if dialect.quoting != QUOTE_NONNUMERIC and not has_mark:
            return content.split(dialect.delimiter)

        fields = []
        end = dialect.delimiter
        while end == dialect.delimiter:
            field, end = self._field()
            fields.append(field)
        if self._line[self._at:].strip("\r\n"):
            raise Error("new-line character seen in unquoted field - "
                        "do you need to open the file with newline=''?")
        return fields

    def _field(self) -> tuple[str | float, str]:
        """A field, and the character that has ended it."""
        dialect = self.dialect
        character = self._take()
        while character == " " and dialect.skipinitialspace:
            character = self._take()
        is_number = dialect.quoting == QUOTE_NONNUMERIC
        is_number &= character not in (self._quote, dialect.escapechar)

        parts = []
        if character == self._quote:
            character = self._quoted(parts)
        while character not in ("", "\r", "\n", dialect.delimiter):
            parts.append(self._escaped() if character == dialect.escapechar else character)
            goes_on = parts[-1] in ("\r", "\n") and self._at == len(self._line)
            if goes_on:
                self._continue()
            character = self._take()
        text = "".join(parts)
        return float(text) if is_number and text else text, character

    def _escaped(self) -> str:
        character = self._take()
        if not character:
            self._continue()
        return character or "\n"

    def _continue(self) -> bool:
        """Goes on with the next line, if there is one."""
        has_line = self._next_line()
        if not has_line and self.dialect.strict:
            raise Error("unexpected end of data")
        return has_line

    def _quoted(self, parts: list[str]) -> str:
        """Adds what stands between the quotes, and gives the character after them."""
        dialect = self.dialect
        while True:
            character = self._take()
            if not character:
                if not self._continue():
                    return ""
            elif character == dialect.escapechar:
                parts.append(self._escaped())
            elif character != self._quote:
                parts.append(character)
            else:
                character = self._take()
                if not dialect.doublequote or character in ("", "\r", "\n", dialect.delimiter):
                    return character
                if character != self._quote and dialect.strict:
                    raise Error(f"'{dialect.delimiter}' expected after '{self._quote}'")
                parts.append(character)
                if character != self._quote:
                    return self._take()


class writer:
    def __init__(self, csvfile: TextIO, /, dialect: str | Dialect = excel, **options: object):
        self.dialect = _settle(dialect, options)
        self._write = csvfile.write

    def _field(self, value: object) -> str:
        dialect = self.dialect
        is_quoted = dialect.quoting == QUOTE_ALL
        if dialect.quoting == QUOTE_NONNUMERIC:
            is_quoted = not hasattr(value, "__float__") and not hasattr(value, "__index__")
        marks = [dialect.delimiter, dialect.quotechar, dialect.escapechar, *dialect.lineterminator]

        parts = []
        for character in "" if value is None else str(value):
            if character in marks:
                is_quote = character == dialect.quotechar
                can_be_quoted = dialect.doublequote if is_quote else character != dialect.escapechar
                if dialect.quoting != QUOTE_NONE and can_be_quoted:
                    is_quoted = True
                    parts.append(character * is_quote)
                elif dialect.escapechar is None:
                    raise Error("need to escape, but no escapechar set")
                else:
                    parts.append(dialect.escapechar)
            parts.append(character)
        text = "".join(parts)
        return dialect.quotechar + text + dialect.quotechar if is_quoted else text

    def writerow(self, row: Iterable) -> object:
        if not hasattr(row, "__iter__") and not hasattr(row, "__getitem__"):
            raise Error(f"iterable expected, not {type(row).__name__}")
        fields = [self._field(value) for value in row]
        if fields == [""]:
            if self.dialect.quoting == QUOTE_NONE:
                raise Error("single empty field record must be quoted")
            fields = [self.dialect.quotechar * 2]
        return self._write(self.dialect.delimiter.join(fields) + self.dialect.lineterminator)

    def writerows(self, rows: Iterable[Iterable]) -> None:
        for row in rows:
            self.writerow(row)


class DictReader:
    def __init__(self, f: Iterable[str], fieldnames: Sequence[str] | None = None,
                 restkey: str | None = None, restval: object = None,
                 dialect: str | Dialect = "excel", **options: object):
        self._fieldnames = fieldnames
        self.restkey = restkey
        self.restval = restval
        self.dialect = dialect
        self.reader = reader(f, dialect, **options)

    @property
    def fieldnames(self) -> Sequence[str] | None:
        if self._fieldnames is None:
            self._fieldnames = next(self.reader, None)
        return self._fieldnames

    @fieldnames.setter
    def fieldnames(self, names: Sequence[str]) -> None:
        self._fieldnames = names

    @property
    def line_num(self) -> int:
        return self.reader.line_num

    def __iter__(self) -> DictReader:
        return self

    def __next__(self) -> dict:
        names = self.fieldnames
        row = next(filter(None, self.reader))
        record = dict(zip(names, row + [self.restval] * (len(names) - len(row))))
        if len(row) > len(names):
            record[self.restkey] = row[len(names):]
        return record


class DictWriter:
    def __init__(self, f: TextIO, fieldnames: Sequence[str], restval: object = "",
                 extrasaction: str = "raise", dialect: str | Dialect = "excel", **options: object):
        if extrasaction not in ("raise", "ignore"):
            raise ValueError(f"extrasaction ({extrasaction}) must be 'raise' or 'ignore'")
        self.fieldnames = fieldnames
        self.restval = restval
        self.extrasaction = extrasaction
        self.writer = writer(f, dialect, **options)

    def writeheader(self) -> object:
        return self.writer.writerow(self.fieldnames)

    def writerow(self, rowdict: Mapping) -> object:
        extra = [repr(name) for name in rowdict if name not in self.fieldnames]
        if extra and self.extrasaction == "raise":
            raise ValueError(f"dict contains fields not in fieldnames: {', '.join(extra)}")
        return self.writer.writerow([rowdict.get(name, self.restval) for name in self.fieldnames])

    writerows = writer.writerows
