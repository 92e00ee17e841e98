# Records know neither the time nor the caller. On standard error those fields show as `-` or 0.

import sys

NOTSET, DEBUG, INFO, WARNING, ERROR, CRITICAL = range(0, 60, 10)
WARN = WARNING
FATAL = CRITICAL
BASIC_FORMAT = "%(levelname)s:%(name)s:%(message)s"

_names = dict(zip(range(0, 60, 10), "NOTSET DEBUG INFO WARNING ERROR CRITICAL".split()))
_UNKNOWN_FIELDS = {
    **dict.fromkeys("asctime filename funcName module pathname".split(), "-"),
    **dict.fromkeys("processName threadName".split(), "-"),
    **dict.fromkeys("created lineno msecs process relativeCreated thread".split(), 0),
}
_disabled_level = NOTSET
_loggers = {}


def getLevelNamesMapping() -> dict[str, int]:
    return {"WARN": WARN, "FATAL": FATAL, **{name: level for level, name in _names.items()}}


def getLevelName(level: int | str) -> str | int:
    return _names.get(level) or getLevelNamesMapping().get(level, f"Level {level}")


def addLevelName(level: int, levelName: str) -> None:
    _names[level] = levelName


def _level_of(level: int | str) -> int:
    if isinstance(level, int):
        return level
    if level not in getLevelNamesMapping():
        raise ValueError(f"Unknown level: {level!r}")
    return getLevelName(level)


class LogRecord:
    def __init__(self, name: str, level: int, pathname: str, lineno: int, msg: object, args: tuple,
                 exc_info: tuple | None):
        self.name = name
        self.levelno = level
        self.levelname = getLevelName(level)
        self.msg = msg
        is_mapping = args and len(args) == 1 and isinstance(args[0], dict) and args[0]
        self.args = args[0] if is_mapping else args
        self.exc_info = exc_info

    def getMessage(self) -> str:
        return str(self.msg) % self.args if self.args else str(self.msg)

    def __getattr__(self, name: str) -> NoReturn:
        if name in _UNKNOWN_FIELDS:
            _unsupported(f"`{name}` of a log record")
        raise AttributeError(f"'LogRecord' object has no attribute {name!r}")


class _Fields(dict):
    """A record's fields. It is noted in the record if one that is not known is used."""

    def __missing__(self, name: str) -> object:
        value = _UNKNOWN_FIELDS[name]
        self["<record>"]._made_up = f"`{name}` in a log"
        return value


class Formatter:
    def __init__(self, fmt: str | None = None, datefmt: str | None = None, style: str = "%",
                 validate: bool = True, *, defaults: dict | None = None):
        self._fmt = fmt or {"%": "%(message)s", "{": "{message}", "$": "${message}"}[style]
        self.datefmt = datefmt
        self._style = style
        self._defaults = defaults or {}

    def formatMessage(self, record: LogRecord) -> str:
        fields = _Fields({**self._defaults, **vars(record), "<record>": record})
        if self._style == "$":
            import string
            return string.Template(self._fmt).substitute(fields)
        return self._fmt % fields if self._style == "%" else self._fmt.format_map(fields)

    def formatException(self, ei: tuple) -> str:
        return f"{ei[0].__name__}: {ei[1]}"

    def format(self, record: LogRecord) -> str:
        record.message = record.getMessage()
        text = self.formatMessage(record)
        if record.exc_info and record.exc_info[0]:
            record._made_up = "tracebacks in a log"
            text += "\n" + self.formatException(record.exc_info)
        return text


class Filter:
    def __init__(self, name: str = ""):
        self.name = name

    def filter(self, record: LogRecord) -> bool:
        return not self.name or (record.name + ".").startswith(self.name + ".")


class Filterer:
    def __init__(self, level: int | str = NOTSET):
        self.filters = []
        self.level = _level_of(level)

    def setLevel(self, level: int | str) -> None:
        self.level = _level_of(level)

    def addFilter(self, filter: Filter | Callable) -> None:
        if filter not in self.filters:
            self.filters.append(filter)

    def removeFilter(self, filter: Filter | Callable) -> None:
        if filter in self.filters:
            self.filters.remove(filter)

    def filter(self, record: LogRecord) -> bool:
        return all(getattr(own, "filter", own)(record) for own in self.filters)


class Handler(Filterer):
    name = formatter = None

    def setFormatter(self, fmt: Formatter) -> None:
        self.formatter = fmt

    def set_name(self, name: str) -> None:
        self.name = name

    def format(self, record: LogRecord) -> str:
        return (self.formatter or Formatter()).format(record)

    def handle(self, record: LogRecord) -> None:
        if self.filter(record):
            self.emit(record)

    def emit(self, record: LogRecord) -> None:
        raise NotImplementedError("emit must be implemented by Handler subclasses")

    def flush(self) -> None:
        pass

    close = flush


class NullHandler(Handler):
    def emit(self, record: LogRecord) -> None:
        pass


class StreamHandler(Handler):
    terminator = "\n"

    def __init__(self, stream: TextIO | None = None):
        super().__init__()
        self.stream = sys.stderr if stream is None else stream

    def setStream(self, stream: TextIO) -> TextIO:
        former = self.stream
        self.stream = stream
        return former

    def emit(self, record: LogRecord) -> None:
        record._made_up = None
        try:
            text = self.format(record)
        except Exception as problem:
            sys.stderr.write(f"--- Logging error ---\n{type(problem).__name__}: {problem}\n")
            return
        # Any other stream may become a part of the output.
        if record._made_up and self.stream not in (sys.__stderr__, sys.__stdout__):
            _unsupported(f"{record._made_up} that does not go to standard error")
        self.stream.write(text + self.terminator)


class _Levels:
    """The methods that log at one level each."""

    debug = lambda self, msg, *args, **options: self.log(DEBUG, msg, *args, **options)
    info = lambda self, msg, *args, **options: self.log(INFO, msg, *args, **options)
    warn = warning = lambda self, msg, *args, **options: self.log(WARNING, msg, *args, **options)
    error = lambda self, msg, *args, **options: self.log(ERROR, msg, *args, **options)
    fatal = critical = lambda self, msg, *args, **options: self.log(CRITICAL, msg, *args, **options)

    def exception(self, msg: object, *args: object, exc_info: object = True,
                  **options: object) -> None:
        self.log(ERROR, msg, *args, exc_info=exc_info, **options)


class Logger(Filterer, _Levels):
    def __init__(self, name: str, level: int | str = NOTSET):
        super().__init__(level)
        self.name = name
        self.parent = None
        self.propagate = True
        self.disabled = False
        self.handlers = []

    def getChild(self, suffix: str) -> Logger:
        return getLogger(suffix if self is root else f"{self.name}.{suffix}")

    def getEffectiveLevel(self) -> int:
        return self.level or (self.parent.getEffectiveLevel() if self.parent else NOTSET)

    def isEnabledFor(self, level: int) -> bool:
        return not self.disabled and level > _disabled_level and level >= self.getEffectiveLevel()

    def addHandler(self, hdlr: Handler) -> None:
        if hdlr not in self.handlers:
            self.handlers.append(hdlr)

    def removeHandler(self, hdlr: Handler) -> None:
        if hdlr in self.handlers:
            self.handlers.remove(hdlr)

    def _all_handlers(self) -> list[Handler]:
        inherited = self.parent._all_handlers() if self.propagate and self.parent else []
        return self.handlers + inherited

    def hasHandlers(self) -> bool:
        return bool(self._all_handlers())

    def handle(self, record: LogRecord) -> None:
        if not self.filter(record):
            return
        for handler in self._all_handlers():
            if record.levelno >= handler.level:
                handler.handle(record)
        if not self.hasHandlers() and record.levelno >= WARNING:
            StreamHandler().handle(record)

    def log(self, level: int, msg: object, *args: object, **options: object) -> None:
        if self.isEnabledFor(level):
            self._log(level, msg, args, **options)

    def _log(self, level: int, msg: object, args: tuple, exc_info: object = None,
             extra: dict | None = None, stack_info: bool = False, stacklevel: int = 1) -> None:
        if isinstance(exc_info, BaseException):
            exc_info = type(exc_info), exc_info, None
        elif exc_info and not isinstance(exc_info, tuple):
            exc_info = sys.exc_info()
        record = LogRecord(self.name, level, "", 0, msg, args, exc_info)
        vars(record).update(extra or {})
        self.handle(record)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name} ({getLevelName(self.getEffectiveLevel())})>"


class RootLogger(Logger):
    pass


class LoggerAdapter(_Levels):
    def __init__(self, logger: Logger, extra: dict | None = None):
        self.logger = logger
        self.extra = extra

    def process(self, msg: object, kwargs: dict) -> tuple[object, dict]:
        return msg, {**kwargs, "extra": self.extra}

    def log(self, level: int, msg: object, *args: object, **options: object) -> None:
        if self.logger.isEnabledFor(level):
            msg, options = self.process(msg, options)
            self.logger.log(level, msg, *args, **options)

    def __getattr__(self, name: str) -> object:
        return getattr(self.logger, name)


root = RootLogger("root", WARNING)
_logger_class = Logger


def getLoggerClass() -> type:
    return _logger_class


def setLoggerClass(klass: type) -> None:
    global _logger_class
    _logger_class = klass


def getLogger(name: str | None = None) -> Logger:
    if not name or name == root.name:
        return root
    if name not in _loggers:
        _loggers[name] = _logger_class(name)
        _loggers[name].parent = getLogger(name.rpartition(".")[0])
    return _loggers[name]


def basicConfig(*, level: int | str | None = None, format: str | None = None,
                datefmt: str | None = None, style: str = "%", stream: TextIO | None = None,
                handlers: Iterable[Handler] | None = None, force: bool = False,
                filename: str | None = None, **file_options: object) -> None:
    if root.handlers and not force:
        return
    if filename:
        _unsupported("logging to a file")
    root.handlers = [StreamHandler(stream)] if handlers is None else list(handlers)
    if format is None:
        format = BASIC_FORMAT
        style = "%"
    for handler in root.handlers:
        handler.formatter = handler.formatter or Formatter(format, datefmt, style)
    if level is not None:
        root.setLevel(level)


def disable(level: int = CRITICAL) -> None:
    global _disabled_level
    _disabled_level = level


def captureWarnings(capture: bool) -> None:
    """Warnings go to standard error either way."""


def shutdown() -> None:
    pass


def _on_root(method: str) -> Callable:
    def log(*args: object, **options: object) -> None:
        basicConfig()
        getattr(root, method)(*args, **options)
    return log


debug = _on_root("debug")
info = _on_root("info")
warn = warning = _on_root("warning")
error = _on_root("error")
exception = _on_root("exception")
fatal = critical = _on_root("critical")
log = _on_root("log")
