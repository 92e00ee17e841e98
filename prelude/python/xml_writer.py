# The names in the text of a tree of elements. `_markup` and `_attribute_text` are primitives.

import xml.etree.ElementTree as tree

_KINDS = tree.Element, tree.QName, tree.Comment, tree.ProcessingInstruction


class Writer:
    def __init__(self, default_namespace: str | None, shortens_empty: bool):
        self._default_namespace = default_namespace
        self._prefixes = {default_namespace: ""} if default_namespace else {}
        self._shortens_empty = shortens_empty

    def write(self, root: tree.Element) -> str:
        before, after = _markup(root, self._name, self._shortens_empty, _KINDS)
        if not before:
            return after
        for uri, prefix in sorted(self._prefixes.items(), key=lambda entry: entry[1]):
            before += f' xmlns{prefix and ":"}{prefix}="{_attribute_text(uri)}"'
        return before + after

    def _name(self, name: str | tree.QName) -> str:
        text = name.text if isinstance(name, tree.QName) else name
        if not isinstance(text, str):
            raise TypeError(f"cannot serialize {text!r} (type {type(text).__name__})")
        return self._prefixed(text)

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
