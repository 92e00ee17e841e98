import re


def _class(inside: str) -> str:
    """The pattern for what stands between brackets. A range that runs backwards is empty."""
    is_negated = inside.startswith("!")
    ranges = []
    for first, last in re.findall(r"(?s)(.)(?:-(.))?", inside[is_negated:]):
        if first <= (last or first):
            ranges.append(re.escape(first) + ("-" + re.escape(last) if last else ""))
    if not ranges:
        return "." if is_negated else "(?!)"
    return f"[{'^' * is_negated}{''.join(ranges)}]"


def translate(pat: str) -> str:
    pieces = [""]
    for token in re.findall(r"(?s)\*+|\[!?+\]?+[^\]]*\]|.", pat):
        if token[0] == "*":
            pieces.append("")
        elif token == "?":
            pieces[-1] += "."
        else:
            pieces[-1] += _class(token[1:-1]) if len(token) > 1 else re.escape(token)

    # The first place for a piece between stars is as good as any, so no other is tried.
    middle = "".join([f"(?>.*?{piece})" for piece in pieces[1:-1]])
    end = ".*" + pieces[-1] if len(pieces) > 1 else ""
    return f"(?s:{pieces[0]}{middle}{end})\\Z"


def filter(names: Iterable[str], pat: str) -> list[str]:
    import os
    pattern = re.compile(translate(os.fspath(pat)))
    return [name for name in names if pattern.match(os.fspath(name))]


def fnmatch(name: str, pat: str) -> bool:
    return bool(filter([name], pat))


fnmatchcase = fnmatch
