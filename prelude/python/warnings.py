# `_report` is a primitive: a warning that is shown is one of sigla's own, with its place.

import re

_QUIET = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)
_ACTIONS = ("error", "ignore", "always", "default", "module", "once")

filters = []
# The list of the innermost `catch_warnings(record=True)`.
_recorded = None


class WarningMessage:
    def __init__(self, message: Warning, category: type):
        self.message = message
        self.category = category


def filterwarnings(action: str, message: str = "", category: type = Warning, module: str = "",
                   lineno: int = 0, append: bool = False) -> None:
    assert action in _ACTIONS, f"invalid action: {action!r}"
    entry = action, re.compile(message, re.I), category, module, lineno
    filters.insert(len(filters) if append else 0, entry)


def simplefilter(action: str, category: type = Warning, lineno: int = 0,
                 append: bool = False) -> None:
    filterwarnings(action, "", category, "", lineno, append)


def resetwarnings() -> None:
    filters.clear()


def _action_for(warning: Warning) -> str:
    for action, message, category, module, lineno in filters:
        if isinstance(warning, category) and message.match(str(warning)):
            if action == "error" and (module or lineno):
                _unsupported("making errors of the warnings of one module or line")
            return action
    return "ignore" if isinstance(warning, _QUIET) else "default"


def warn(message: str | Warning, category: type | None = None, stacklevel: int = 1,
         source: object = None) -> None:
    warning = message if isinstance(message, Warning) else (category or UserWarning)(message)
    if not isinstance(warning, Warning):
        raise TypeError("category must be a Warning subclass")
    action = _action_for(warning)
    if action == "error":
        raise warning
    if action == "ignore":
        return
    if _recorded is None:
        _report(f"{type(warning).__name__}: {warning}")
    else:
        _recorded.append(WarningMessage(warning, type(warning)))


def warn_explicit(message: str | Warning, category: type, filename: str, lineno: int,
                  *details: object, **more: object) -> None:
    warn(message, category)


class catch_warnings:
    def __init__(
        self, *, record: bool = False, action: str | None = None, category: type = Warning
    ):
        self._record = record
        self._action = action
        self._category = category

    def __enter__(self) -> list[WarningMessage] | None:
        global _recorded
        self._outer = filters.copy(), _recorded
        if self._action is not None:
            simplefilter(self._action, self._category)
        if self._record:
            _recorded = []
            return _recorded

    def __exit__(self, *details: object) -> None:
        global _recorded
        filters[:], _recorded = self._outer
