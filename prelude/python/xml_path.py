# The paths of ElementTree. `_children_tagged` and `_with_parents` are primitives.
#
# A path becomes a list of steps. Each takes the elements so far and the root, and gives the next.

import re

_NAME = r"(?:\{[^}]*\})?[^/\[\]()@!=\s]+"
_STEP = re.compile(rf"(/*)(\.\.|\.|{_NAME}|\[(?:'[^']*'|\"[^\"]*\"|[^\]])*\])")
_TEST = re.compile(rf"\s*(@?)\s*({_NAME})\s*(?:(!?=)\s*('[^']*'|\"[^\"]*\")\s*)?")
_POSITION = re.compile(r"\s*(?:(-?\d+)|last\(\)\s*(-\d+)?)\s*")
_MOST_KEPT = 100
_kept = {}


def _qualified(name: str, namespaces: dict, default: str | None) -> str:
    if name.startswith("{") or name == "*":
        return name
    prefix, colon, local = name.partition(":")
    if not colon:
        return f"{{{default}}}{name}" if default else name
    if prefix not in namespaces:
        raise SyntaxError(f"prefix {prefix!r} not found in prefix map")
    return f"{{{namespaces[prefix]}}}{local}"


def _tag_test(pattern: str) -> Callable[[object], bool]:
    if pattern == "*":
        return lambda tag: True
    wanted_space, _, wanted_local = pattern.lstrip("{").rpartition("}")

    def fits(tag: object) -> bool:
        if not isinstance(tag, str):
            return False
        space, _, local = tag.lstrip("{").rpartition("}")
        return wanted_space in ("*", space) and wanted_local in ("*", local)
    return fits


def _is_plain(pattern: str) -> bool:
    return "*" not in pattern and not pattern.startswith("{}")


def _children(pattern: str) -> Callable:
    if _is_plain(pattern):
        return lambda found, root: [
            child for own in found for child in _children_tagged(own, pattern)
        ]
    fits = _tag_test(pattern)
    return lambda found, root: [child for own in found for child in own if fits(child.tag)]


def _descendants(pattern: str) -> Callable:
    if _is_plain(pattern):
        return lambda found, root: [inner for own in found for inner in own.iter(pattern)
                                    if inner is not own]
    fits = _tag_test(pattern)
    return lambda found, root: [inner for own in found for inner in own.iter()
                                if inner is not own and fits(inner.tag)]


def _parents(found: list, root: Element) -> list:
    parents = dict(_with_parents(found, root))
    return list({parents[own]: None for own in found if own in parents})


def _at_position(number: str | None, from_last: str | None) -> Callable:
    index = int(number) - 1 if number else int(from_last or 0) - 1
    if (number and index < 0) or (from_last and index > -2):
        raise SyntaxError("XPath position >= 1 expected, or a negative offset from last()")

    def step(found: list, root: Element) -> list:
        parents = dict(_with_parents(found, root))
        chosen = set()
        for parent, tag in {(parents[own], own.tag) for own in found if own in parents}:
            siblings = _children_tagged(parent, tag)
            if -len(siblings) <= index < len(siblings):
                chosen.add(siblings[index])
        return [own for own in found if own in chosen]
    return step


def _predicate(text: str, namespaces: dict) -> Callable:
    if position := _POSITION.fullmatch(text):
        return _at_position(*position.groups())
    test = _TEST.fullmatch(text)
    if not test or (test[2] == "." and not test[3]):
        raise SyntaxError("invalid predicate")
    is_attribute, name, relation, literal = test.groups()
    if name != ".":
        name = _qualified(name, namespaces, None if is_attribute else namespaces.get(""))
    if is_attribute and relation == "=":
        wanted = literal[1:-1]
        return lambda found, root: [own for own in found if own.get(name) == wanted]

    def values(own: Element) -> list[str]:
        if is_attribute:
            return [own.get(name)] if name in own.attrib else []
        elements = [own] if name == "." else own.findall(name)
        return ["".join(inner.itertext()) for inner in elements]

    def holds(value: str) -> bool:
        return not relation or (value == literal[1:-1]) == (relation == "=")
    return lambda found, root: [own for own in found if any(map(holds, values(own)))]


def _compile(path: str, namespaces: dict) -> list[Callable]:
    if path.startswith("/"):
        raise SyntaxError("cannot use absolute path on element")
    if path.endswith("/"):
        path += "*"
    steps = []
    at = 0
    while at < len(path):
        token = _STEP.match(path, at)
        if not token or (len(token[1]) > 1 and token[2][0] in ".["):
            raise SyntaxError(f"invalid path {path!r}")
        slashes, text = token.groups()
        at = token.end()
        if text == "..":
            steps.append(_parents)
        elif text.startswith("["):
            steps.append(_predicate(text[1:-1], namespaces))
        elif text != ".":
            pattern = _qualified(text, namespaces, namespaces.get(""))
            steps.append(_descendants(pattern) if len(slashes) > 1 else _children(pattern))
    return steps


def findall(elem: Element, path: str, namespaces: dict | None = None) -> list[Element]:
    key = (path, *namespaces.items()) if namespaces else path
    if key not in _kept:
        if len(_kept) == _MOST_KEPT:
            _kept.clear()
        _kept[key] = _compile(path, namespaces or {})
    found = [elem] if path else []
    for step in _kept[key]:
        found = step(found, elem)
    return found
