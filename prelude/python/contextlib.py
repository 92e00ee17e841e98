import abc
import functools
import sys


class AbstractContextManager(abc.ABC):
    def __enter__(self) -> object:
        return self

    @abc.abstractmethod
    def __exit__(self, exc_type: type | None, exc_value: object, traceback: None) -> bool | None:
        return None

    @classmethod
    def __subclasshook__(cls, other: type) -> bool:
        if cls is AbstractContextManager and hasattr(other, "__enter__"):
            return hasattr(other, "__exit__")
        return NotImplemented

    def __class_getitem__(cls, parameters: object) -> object:
        import types
        return types.GenericAlias(cls, parameters)


class AbstractAsyncContextManager(abc.ABC):
    __class_getitem__ = vars(AbstractContextManager)["__class_getitem__"]


class ContextDecorator:
    def _recreate_cm(self) -> ContextDecorator:
        return self

    def __call__(self, func: Callable) -> Callable:
        @functools.wraps(func)
        def within(*args: object, **keywords: object) -> object:
            with self._recreate_cm():
                return func(*args, **keywords)
        return within


class _GeneratorContextManager(ContextDecorator):
    def __init__(self, start: Callable[[], Generator]):
        self._start = start
        self.gen = start()

    def _recreate_cm(self) -> _GeneratorContextManager:
        return _GeneratorContextManager(self._start)

    def __enter__(self) -> object:
        for value in self.gen:
            return value
        raise RuntimeError("generator didn't yield")

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: None) -> bool:
        if error is None:
            for _ in self.gen:
                raise RuntimeError("generator didn't stop")
            return False
        try:
            self.gen.throw(error)
        except StopIteration:
            return True
        except BaseException as raised:
            # A generator turns a `StopIteration` that passes through it into a `RuntimeError`.
            is_converted = isinstance(error, StopIteration) and type(raised) is RuntimeError
            if raised is error or is_converted:
                return False
            raise
        raise RuntimeError("generator didn't stop after throw()")


def contextmanager(func: Callable) -> Callable:
    @functools.wraps(func)
    def manager(*args: object, **keywords: object) -> _GeneratorContextManager:
        return _GeneratorContextManager(lambda: func(*args, **keywords))
    return manager


def asynccontextmanager(func: Callable) -> Callable:
    """Calling an `async` function is an error, but defining it is not."""
    return func


class nullcontext(AbstractContextManager):
    def __init__(self, enter_result: object = None):
        self.enter_result = enter_result

    def __enter__(self) -> object:
        return self.enter_result

    def __exit__(self, *details: object) -> None:
        pass


class closing(nullcontext):
    def __exit__(self, *details: object) -> None:
        self.enter_result.close()


class suppress(AbstractContextManager):
    def __init__(self, *exceptions: type):
        self._exceptions = exceptions

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: None) -> bool:
        return isinstance(error, self._exceptions)


class redirect_stdout(AbstractContextManager):
    _stream = "stdout"

    def __init__(self, new_target: TextIO):
        self._target = new_target
        self._replaced = []

    def __enter__(self) -> TextIO:
        self._replaced.append(getattr(sys, self._stream))
        setattr(sys, self._stream, self._target)
        return self._target

    def __exit__(self, *details: object) -> None:
        setattr(sys, self._stream, self._replaced.pop())


class redirect_stderr(redirect_stdout):
    _stream = "stderr"


class ExitStack(AbstractContextManager):
    def __init__(self):
        self._exits = []

    def enter_context(self, cm: AbstractContextManager) -> object:
        if not isinstance(cm, AbstractContextManager):
            raise TypeError(f"{type(cm).__name__!r} object is no context manager")
        result = cm.__enter__()
        self.push(cm)
        return result

    def push(self, exit: object) -> object:
        self._exits.append(getattr(exit, "__exit__", exit))
        return exit

    def callback(self, callback: Callable, /, *args: object, **keywords: object) -> Callable:
        def leave(*details: object) -> None:
            callback(*args, **keywords)
        self._exits.append(leave)
        return callback

    def pop_all(self) -> ExitStack:
        heir = type(self)()
        heir._exits = self._exits
        self._exits = []
        return heir

    def close(self) -> None:
        self.__exit__(None, None, None)

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: None) -> bool:
        pending = error
        while self._exits:
            try:
                if self._exits.pop()(None if pending is None else type(pending), pending, None):
                    pending = None
            except BaseException as raised:
                pending = raised
        if pending is not None and pending is not error:
            raise pending
        return pending is None and error is not None
