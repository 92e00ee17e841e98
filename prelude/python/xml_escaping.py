def _replaced(data: str, replacements: Iterable[tuple[str, str]]) -> str:
    for old, new in replacements:
        data = data.replace(old, new)
    return data


def escape(data: str, entities: dict[str, str] = {}) -> str:
    return _replaced(data, [("&", "&amp;"), (">", "&gt;"), ("<", "&lt;"), *entities.items()])


def unescape(data: str, entities: dict[str, str] = {}) -> str:
    return _replaced(data, [("&lt;", "<"), ("&gt;", ">"), *entities.items(), ("&amp;", "&")])


def quoteattr(data: str, entities: dict[str, str] = {}) -> str:
    data = escape(data, {**entities, "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"})
    if '"' in data and "'" not in data:
        return f"'{data}'"
    return '"' + data.replace('"', "&quot;") + '"'
