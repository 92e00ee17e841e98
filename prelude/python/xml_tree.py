# The names with an underscore that are not defined here are primitives.

VERSION = "1.3.0"

_prefixes = {
    "http://www.w3.org/XML/1998/namespace": "xml",
    "http://www.w3.org/1999/xhtml": "html",
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#": "rdf",
    "http://schemas.xmlsoap.org/wsdl/": "wsdl",
    "http://www.w3.org/2001/XMLSchema": "xs",
    "http://www.w3.org/2001/XMLSchema-instance": "xsi",
    "http://purl.org/dc/elements/1.1/": "dc",
}


class ParseError(SyntaxError):
    pass


def _checked(element: object) -> Element:
    if not isinstance(element, Element):
        raise TypeError(f"expected an Element, not {type(element).__name__}")
    return element


class _EmptyAttributes:
    """Gives an element its `attrib` when that is first asked for."""

    def __get__(self, element: Element | None, owner: type) -> dict:
        return self if element is None else vars(element).setdefault("attrib", {})


class Element:
    __slots__ = ("tag", "attrib", "text", "tail", "_children")
    attrib = _EmptyAttributes()
    text = tail = None
    _children = ()

    def __init__(self, tag: str, attrib: dict = {}, **extra: str):
        self.tag = tag
        if attrib or extra or not isinstance(attrib, dict):
            self.attrib = {**attrib, **extra}

    def makeelement(self, tag: str, attrib: dict) -> Element:
        return type(self)(tag, attrib)

    get = _get
    __iter__ = _iterate
    iter = _descend
    itertext = _texts
    find = _find
    findall = _find_all
    findtext = _find_text
    __len__ = _count
    __getitem__ = _child

    def set(self, key: str, value: str) -> None:
        self.attrib[key] = value

    def keys(self) -> list[str]:
        return list(self.attrib)

    def items(self) -> list[tuple[str, str]]:
        return list(self.attrib.items())

    def __setitem__(self, index: int | slice, element: Element | Iterable[Element]) -> None:
        is_slice = isinstance(index, slice)
        checked = list(map(_checked, element)) if is_slice else _checked(element)
        _own_children(self)[index] = checked

    def __delitem__(self, index: int | slice) -> None:
        del _own_children(self)[index]

    def append(self, subelement: Element) -> None:
        _own_children(self).append(_checked(subelement))

    def extend(self, elements: Iterable[Element]) -> None:
        _own_children(self).extend(map(_checked, elements))

    def insert(self, index: int, subelement: Element) -> None:
        _own_children(self).insert(index, _checked(subelement))

    def remove(self, subelement: Element) -> None:
        _own_children(self).remove(subelement)

    def clear(self) -> None:
        self.attrib = {}
        _own_children(self).clear()
        self.text = self.tail = None

    def iterfind(self, path: str, namespaces: dict | None = None) -> Iterator[Element]:
        return iter(Element.findall(self, path, namespaces))

    def __copy__(self) -> Element:
        made = object.__new__(type(self))
        vars(made).update(vars(self), attrib=self.attrib, _children=list(self._children))
        return made

    def __repr__(self) -> str:
        return f"<Element {self.tag!r}>"


def SubElement(parent: Element, tag: str, attrib: dict = {}, **extra: str) -> Element:
    element = Element(tag, {**attrib, **extra} if extra else attrib)
    parent.append(element)
    return element


def Comment(text: str | None = None) -> Element:
    element = Element(Comment)
    element.text = text
    return element


def ProcessingInstruction(target: str, text: str | None = None) -> Element:
    element = Element(ProcessingInstruction)
    element.text = f"{target} {text}" if text else target
    return element


PI = ProcessingInstruction


def iselement(element: object) -> bool:
    return hasattr(element, "tag")


class QName:
    def __init__(self, text_or_uri: str, tag: str | None = None):
        self.text = f"{{{text_or_uri}}}{tag}" if tag else text_or_uri

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<QName {self.text!r}>"

    def __hash__(self) -> int:
        return hash(self.text)

    def __eq__(self, other: object) -> bool:
        return self.text == getattr(other, "text", other)

    def __lt__(self, other: QName | str) -> bool:
        return self.text < str(other)


def _decoded(data: bytes) -> str:
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16")
    declaration = data[:data.find(b"?>")] if data.startswith(b"<?xml") else b""
    _, has_encoding, rest = declaration.replace(b"'", b'"').partition(b"encoding")
    try:
        return data.decode(rest.split(b'"')[1].decode() if has_encoding else "utf-8")
    except (UnicodeDecodeError, IndexError) as problem:
        raise ParseError(f"invalid XML: {problem}") from None


def fromstring(text: str | bytes, parser: None = None) -> Element:
    if parser is not None:
        _unsupported("a parser of one's own in `xml.etree.ElementTree`")
    text = text if isinstance(text, str) else _decoded(b"" + text)
    outcome = _parse(text, Element)
    if isinstance(outcome, Element):
        return outcome
    message, at = outcome
    line = text.count("\n", 0, at) + 1
    column = at - text.rfind("\n", 0, at) - 1
    error = ParseError(f"{message}: line {line}, column {column}")
    error.position = line, column
    raise error


XML = fromstring


def fromstringlist(sequence: Sequence[str | bytes], parser: None = None) -> Element:
    return fromstring(sequence[0][:0].join(sequence), parser)


class ElementTree:
    def __init__(self, element: Element | None = None, file: object = None):
        self._root = element
        if file:
            self.parse(file)

    def getroot(self) -> Element:
        return self._root

    def _setroot(self, element: Element) -> None:
        self._root = element

    def parse(self, source: str | PathLike | IO, parser: None = None) -> Element:
        stream = source if hasattr(source, "read") else open(source, "rb")
        self._root = fromstring(stream.read(), parser)
        return self._root

    def iter(self, tag: str | None = None) -> Iterator[Element]:
        return self._root.iter(tag)

    def findall(self, path: str, namespaces: dict | None = None) -> list[Element]:
        return self._root.findall(_from_root(path), namespaces)

    def find(self, path: str, namespaces: dict | None = None) -> Element | None:
        return self._root.find(_from_root(path), namespaces)

    def findtext(self, path: str, default: object = None, namespaces: dict | None = None) -> object:
        return self._root.findtext(_from_root(path), default, namespaces)

    def iterfind(self, path: str, namespaces: dict | None = None) -> Iterator[Element]:
        return self._root.iterfind(_from_root(path), namespaces)

    def write(self, file_or_filename: IO, encoding: str | None = None,
              xml_declaration: bool | None = None, default_namespace: str | None = None,
              method: str | None = None, *, short_empty_elements: bool = True) -> None:
        if not hasattr(file_or_filename, "write"):
            _unsupported("writing files, as `ElementTree.write` does; use `emit_file`")
        file_or_filename.write(tostring(
            self._root, encoding, method, xml_declaration=xml_declaration,
            default_namespace=default_namespace, short_empty_elements=short_empty_elements))


def _from_root(path: str) -> str:
    return "." + path if path.startswith("/") else path


def parse(source: str | PathLike | IO, parser: None = None) -> ElementTree:
    tree = ElementTree()
    tree.parse(source, parser)
    return tree


class iterparse:
    """The document is read whole, so an element is complete when it starts."""

    def __init__(self, source: str | PathLike | IO, events: Sequence[str] | None = None,
                 parser: None = None):
        self._wanted = ("end",) if events is None else events
        if not set(self._wanted) <= {"start", "end"}:
            _unsupported("events other than `start` and `end` in `iterparse`")
        self.root = parse(source, parser).getroot()
        self._events = iter(list(self._walk(self.root)))

    def _walk(self, element: Element) -> Iterator[tuple[str, Element]]:
        if "start" in self._wanted:
            yield "start", element
        for child in element:
            yield from self._walk(child)
        if "end" in self._wanted:
            yield "end", element

    def __iter__(self) -> iterparse:
        return self

    def __next__(self) -> tuple[str, Element]:
        return next(self._events)


def indent(tree: Element | ElementTree, space: str = "  ", level: int = 0) -> None:
    if level < 0:
        raise ValueError(f"Initial indentation level must be >= 0, got {level}")
    element = tree.getroot() if isinstance(tree, ElementTree) else tree
    margin = "\n" + space * level
    if len(element) and not (element.text or "").strip():
        element.text = margin + space
    for at, child in enumerate(element, 1):
        indent(child, space, level + 1)
        if not (child.tail or "").strip():
            child.tail = margin if at == len(element) else margin + space


def register_namespace(prefix: str, uri: str) -> None:
    if prefix.startswith("ns") and prefix[2:].isdigit():
        raise ValueError("Prefix format reserved for internal use")
    for known in [known for known, own in _prefixes.items() if own == prefix]:
        del _prefixes[known]
    _prefixes[uri] = prefix


def tostring(element: Element, encoding: str | None = None, method: str | None = None, *,
             xml_declaration: bool | None = None, default_namespace: str | None = None,
             short_empty_elements: bool = True) -> str | bytes:
    encoding = encoding or "us-ascii"
    is_text = encoding.lower() == "unicode"
    if method == "text":
        text = "".join(element.itertext()) + (element.tail or "")
    elif method in (None, "xml"):
        writer = _standard("_xml_writer", "Writer")(default_namespace, short_empty_elements)
        text = writer.write(element)
        if xml_declaration is None:
            xml_declaration = encoding.lower() not in ("unicode", "us-ascii", "utf-8")
        if xml_declaration:
            text = f"<?xml version='1.0' encoding='{'utf-8' if is_text else encoding}'?>\n{text}"
    else:
        _unsupported(f"the method {method!r} of writing XML")
    return text if is_text else text.encode(encoding, "xmlcharrefreplace")


def tostringlist(element: Element, *args: object, **options: object) -> list:
    return [tostring(element, *args, **options)]


def dump(elem: Element | ElementTree) -> None:
    text = tostring(elem.getroot() if isinstance(elem, ElementTree) else elem, "unicode")
    print(text, end="" if text.endswith("\n") else "\n")
