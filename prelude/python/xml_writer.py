# The text of a tree of elements.

import re
import xml.etree.ElementTree as tree

_REFERENCES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;",
               "\r": "&#13;", "\n": "&#10;", "\t": "&#09;"}
_IN_TEXT = re.compile("[&<>]")
_IN_ATTRIBUTES = re.compile('[&<>"\r\n\t]')


def _reference(found: re.Match) -> str:
    return _REFERENCES[found[0]]


def _checked(text: object) -> str:
    if not isinstance(text, str):
        raise TypeError(f"cannot serialize {text!r} (type {type(text).__name__})")
    return text


class Writer:
    def __init__(self, default_namespace: str | None, shortens_empty: bool):
        self._default_namespace = default_namespace
        self._prefixes = {default_namespace: ""} if default_namespace else {}
        self._shortens_empty = shortens_empty
        self._names = {}
        self._parts = []
        # Where the root's namespaces are declared, once all are known.
        self._declarations_at = None

    def write(self, root: tree.Element) -> str:
        self._element(root)
        declarations = ""
        for uri, prefix in sorted(self._prefixes.items(), key=lambda entry: entry[1]):
            declarations += f' xmlns{prefix and ":"}{prefix}="{_IN_ATTRIBUTES.sub(_reference, uri)}"'
        if self._declarations_at is not None:
            self._parts[self._declarations_at] += declarations
        return "".join(self._parts)

    def _name(self, name: str | tree.QName) -> str:
        if name not in self._names:
            is_wrapped = isinstance(name, tree.QName)
            self._names[name] = self._prefixed(_checked(name.text if is_wrapped else name))
        return self._names[name]

    def _prefixed(self, name: str) -> str:
        if not name.startswith("{"):
            if self._default_namespace:
                raise ValueError("cannot use non-qualified names with default_namespace option")
            return name
        uri, _, local = name[1:].rpartition("}")
        prefix = self._prefixes.get(uri, tree._prefixes.get(uri, f"ns{len(self._prefixes)}"))
        if prefix != "xml":
            self._prefixes[uri] = prefix
        return f"{prefix}:{local}" if prefix else local

    def _text(self, text: str | None) -> None:
        if text:
            self._parts.append(_IN_TEXT.sub(_reference, _checked(text)))

    def _content(self, element: tree.Element) -> None:
        self._text(element.text)
        for child in element:
            self._element(child)

    def _element(self, element: tree.Element) -> None:
        if element.tag is tree.Comment:
            self._parts.append(f"<!--{element.text}-->")
        elif element.tag is tree.ProcessingInstruction:
            self._parts.append(f"<?{element.text}?>")
        elif element.tag is None:
            self._content(element)
        else:
            self._tagged(element)
        self._text(element.tail)

    def _tagged(self, element: tree.Element) -> None:
        tag = self._name(element.tag)
        if self._declarations_at is None:
            self._declarations_at = len(self._parts)
        self._parts.append("<" + tag)
        for key, value in element.items():
            key = self._name(key)
            value = self._name(value) if isinstance(value, tree.QName) else _checked(value)
            self._parts.append(f' {key}="{_IN_ATTRIBUTES.sub(_reference, value)}"')

        if self._shortens_empty and not element.text and not len(element):
            self._parts.append(" />")
            return
        self._parts.append(">")
        self._content(element)
        self._parts.append(f"</{tag}>")
