import re

_UNSAFE = re.compile(r"[^\w@%+=:,./-]", re.ASCII)
_BLANKS = " \t\r\n"


def quote(s: str) -> str:
    if s and not _UNSAFE.search(s):
        return s
    return "'" + (s or "").replace("'", "'\"'\"'") + "'"


def join(split_command: Iterable[str]) -> str:
    return " ".join([quote(word) for word in split_command])


def _escaped(characters: Iterator[str]) -> str:
    for character in characters:
        return character
    raise ValueError("No escaped character")


def _quoted(characters: Iterator[str], mark: str) -> str:
    text = ""
    for character in characters:
        if character == mark:
            return text
        if character == "\\" and mark == '"':
            character = _escaped(characters)
            if character not in '\\"':
                text += "\\"
        text += character
    raise ValueError("No closing quotation")


def split(s: str, comments: bool = False, posix: bool = True) -> list[str]:
    if not posix:
        _unsupported("`shlex.split` with `posix=False`")
    words = []
    parts = []
    characters = iter(s)
    for character in characters:
        if comments and character == "#":
            character = next((later for later in characters if later == "\n"), "\n")
        if character in _BLANKS:
            if parts:
                words.append("".join(parts))
            parts = []
        elif character in "'\"":
            parts.append(_quoted(characters, character))
        else:
            parts.append(_escaped(characters) if character == "\\" else character)
    return words + ["".join(parts)] if parts else words
