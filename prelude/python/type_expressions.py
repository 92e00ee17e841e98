# The hints that are written as strings, for `typing.get_type_hints`.

import builtins
import re
import sys
import types
import typing

_TOKEN = re.compile(r"""\s*(\.\.\.|-?\w+|'[^'\\]*'|"[^"\\]*"|\S)""")
_CONSTANTS = {"None": None, "True": True, "False": False, "...": ...}


class Resolver:
    """Replaces the forward references in the annotations of one class or function."""

    def __init__(self, owner: object, globalns: dict | None, localns: dict | None,
                 keeps_extras: bool):
        module = sys.modules.get(getattr(owner, "__module__", None))
        if globalns is None:
            globalns = vars(module) if module else {}
        self._names = {**vars(builtins), **globalns}
        if isinstance(owner, type):
            self._names = {**vars(owner), owner.__name__: owner, **self._names}
        self._names.update(localns or {})
        self._is_in_template = getattr(owner, "__module__", None) == "__main__"
        self._keeps_extras = keeps_extras
        self._open = []

    def resolve(self, hint: object) -> object:
        if isinstance(hint, typing.ForwardRef):
            return self._resolve_text(hint)
        origin = typing.get_origin(hint)
        is_extra = origin in (typing.Annotated, typing.Required, typing.NotRequired)
        if is_extra and not self._keeps_extras:
            return self.resolve(hint.__args__[0])
        if isinstance(hint, typing._GenericAlias) and origin is not typing.Literal:
            return hint.copy_with(tuple(map(self.resolve, hint.__args__)))
        if isinstance(hint, types.GenericAlias):
            arguments = [typing.ForwardRef(own) if isinstance(own, str) else own
                         for own in hint.__args__]
            return origin[tuple(map(self.resolve, arguments))]
        return hint

    def _resolve_text(self, reference: typing.ForwardRef) -> object:
        if reference in self._open:
            return reference
        tokens = _TOKEN.findall(reference.__forward_arg__)[::-1]
        hint = self._union(tokens)
        if tokens:
            _unsupported(f"evaluating the hint {reference.__forward_arg__!r}")
        self._open.append(reference)
        hint = self.resolve(typing._as_hint(hint))
        self._open.pop()
        return hint

    def _union(self, tokens: list[str]) -> object:
        hint = self._term(tokens)
        while _take(tokens, "|"):
            hint = hint | self._term(tokens)
        return hint

    def _term(self, tokens: list[str]) -> object:
        hint = self._atom(tokens)
        while True:
            if _take(tokens, "."):
                hint = getattr(hint, tokens.pop())
            elif _take(tokens, "["):
                arguments = self._series(tokens, "]")
                hint = hint[arguments[0] if len(arguments) == 1 else tuple(arguments)]
            else:
                return hint

    def _series(self, tokens: list[str], closing: str) -> list:
        items = []
        while not _take(tokens, closing):
            items.append(self._union(tokens))
            _take(tokens, ",")
        return items

    def _atom(self, tokens: list[str]) -> object:
        token = tokens.pop() if tokens else "nothing"
        if token == "[":
            return self._series(tokens, "]")
        if token == "(":
            items = self._series(tokens, ")")
            return items[0] if len(items) == 1 else tuple(items)
        if token in _CONSTANTS:
            return _CONSTANTS[token]
        if len(token) > 1 and token[0] in "'\"":
            return token[1:-1]
        if token.lstrip("-").isdigit():
            return int(token)
        if token in self._names:
            return self._names[token]
        if token.isidentifier() and not self._is_in_template:
            raise NameError(f"name {token!r} is not defined")
        _unsupported(f"evaluating `{token}` in a hint that is written as a string")


def _take(tokens: list[str], wanted: str) -> bool:
    is_next = tokens[-1:] == [wanted]
    if is_next:
        tokens.pop()
    return is_next
