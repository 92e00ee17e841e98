__name__ = "builtins"


class BaseExceptionGroup(BaseException):
    def __new__(cls, message: str, exceptions: Sequence[BaseException], /) -> BaseExceptionGroup:
        if not exceptions or not all(isinstance(inner, BaseException) for inner in exceptions):
            raise ValueError("second argument (exceptions) must be a sequence of exceptions")
        are_ordinary = all(isinstance(inner, Exception) for inner in exceptions)
        if issubclass(cls, Exception) and not are_ordinary:
            raise TypeError("Cannot nest BaseExceptions in an ExceptionGroup")
        if cls is BaseExceptionGroup and are_ordinary:
            cls = ExceptionGroup
        group = super().__new__(cls, message, exceptions)
        group.message = message
        group.exceptions = tuple(exceptions)
        return group

    def __str__(self) -> str:
        count = len(self.exceptions)
        return f"{self.message} ({count} sub-exception{'s' * (count > 1)})"

    def derive(self, excs: Sequence[BaseException]) -> BaseExceptionGroup:
        return BaseExceptionGroup(self.message, excs)

    def split(self, condition: object) -> tuple:
        is_classes = isinstance(condition, (type, tuple))
        fits = (lambda error: isinstance(error, condition)) if is_classes else condition
        if fits(self):
            return self, None
        sides = [], []
        for inner in self.exceptions:
            if isinstance(inner, BaseExceptionGroup):
                parts = inner.split(condition)
            else:
                parts = (inner, None) if fits(inner) else (None, inner)
            for side, part in zip(sides, parts):
                if part is not None:
                    side.append(part)
        return tuple([self.derive(side) if side else None for side in sides])

    def subgroup(self, condition: object) -> BaseExceptionGroup | None:
        return self.split(condition)[0]


class ExceptionGroup(BaseExceptionGroup, Exception):
    pass
