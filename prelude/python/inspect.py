# `_signature` is a primitive.

import types


def _test_for(*kinds: type) -> Callable[[object], bool]:
    return lambda object: isinstance(object, kinds)


isclass = _test_for(type)
isfunction = _test_for(types.FunctionType)
ismethod = _test_for(types.MethodType)
ismodule = _test_for(types.ModuleType)
isbuiltin = _test_for(types.BuiltinFunctionType)
isgenerator = _test_for(types.GeneratorType)
isroutine = _test_for(types.FunctionType, types.MethodType, types.BuiltinFunctionType)


def isabstract(object: object) -> bool:
    return isclass(object) and bool(getattr(object, "__abstractmethods__", ()))


def getmodule(object: object) -> ModuleType | None:
    import sys
    return object if ismodule(object) else sys.modules.get(getattr(object, "__module__", None))


def getfile(object: object) -> str:
    module = getmodule(object)
    if not hasattr(module, "__file__"):
        _unsupported("the file of a standard module")
    return module.__file__


getsourcefile = getfile


def getsourcelines(object: ModuleType) -> tuple[list[str], int]:
    if not ismodule(object):
        _unsupported("the source of what is no module")
    return open(getfile(object)).readlines(), 0


def getmro(cls: type) -> tuple:
    return cls.__mro__


def getmembers(object: object, predicate: Callable | None = None) -> list[tuple]:
    members = [(name, getattr(object, name)) for name in dir(object) if hasattr(object, name)]
    return [member for member in members if predicate is None or predicate(member[1])]


def cleandoc(doc: str) -> str:
    first, *rest = doc.expandtabs().split("\n")
    margin = min([len(line) - len(line.lstrip()) for line in rest if line.strip()], default=0)
    return "\n".join([first.lstrip(), *[line[margin:] for line in rest]]).strip("\n")


def getdoc(object: object) -> str | None:
    owners = object.__mro__[:-1] if isclass(object) else [object]
    if ismethod(object):
        owners += [getattr(base, object.__name__, None) for base in type(object.__self__).__mro__]
    return next((cleandoc(owner.__doc__) for owner in owners if owner.__doc__ is not None), None)


def unwrap(func: Callable) -> Callable:
    return unwrap(func.__wrapped__) if hasattr(func, "__wrapped__") else func


class _empty:
    pass


class Parameter:
    POSITIONAL_ONLY, POSITIONAL_OR_KEYWORD, VAR_POSITIONAL, KEYWORD_ONLY, VAR_KEYWORD = range(5)
    empty = _empty

    def __init__(self, name: str, kind: int, *, default: object = _empty,
                 annotation: object = _empty):
        self.name = name
        self.kind = kind
        self.default = default
        self.annotation = annotation

    def __str__(self) -> str:
        text = {self.VAR_POSITIONAL: "*", self.VAR_KEYWORD: "**"}.get(self.kind, "") + self.name
        if self.annotation is not _empty:
            text += ": " + _annotation_text(self.annotation)
        if self.default is not _empty:
            text += ("=" if self.annotation is _empty else " = ") + repr(self.default)
        return text


def _annotation_text(annotation: object) -> str:
    return types._hint_text(annotation).replace("typing.", "")


class Signature:
    empty = _empty

    def __init__(self, parameters: Iterable[Parameter] = (), *, return_annotation: object = _empty):
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self.return_annotation = return_annotation

    def bind(self, /, *args: object, **keywords: object) -> NoReturn:
        _unsupported("`Signature.bind`")

    bind_partial = bind

    def __str__(self) -> str:
        kinds = [parameter.kind for parameter in self.parameters.values()]
        words = list(map(str, self.parameters.values()))
        if Parameter.KEYWORD_ONLY in kinds and Parameter.VAR_POSITIONAL not in kinds:
            words.insert(kinds.index(Parameter.KEYWORD_ONLY), "*")
        if Parameter.POSITIONAL_ONLY in kinds:
            words.insert(kinds.count(Parameter.POSITIONAL_ONLY), "/")
        result = self.return_annotation
        arrow = "" if result is _empty else f" -> {_annotation_text(result)}"
        return f"({', '.join(words)}){arrow}"


def _parameters(function: Callable) -> Iterator[Parameter]:
    written, defaults = _signature(function)
    defaults = iter(defaults)
    usual = Parameter.POSITIONAL_ONLY if "/" in written else Parameter.POSITIONAL_OR_KEYWORD
    for word in written.split():
        name = word.strip("*=/")
        kind = (usual, Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)[word.count("*")]
        if word[0] in "*/":
            usual = Parameter.KEYWORD_ONLY if word[0] == "*" else Parameter.POSITIONAL_OR_KEYWORD
        if name:
            default = next(defaults) if word.endswith("=") else _empty
            annotation = function.__annotations__.get(name, _empty)
            yield Parameter(name, kind, default=default, annotation=annotation)


def signature(obj: Callable) -> Signature:
    has_receiver = isclass(obj) or ismethod(obj)
    function = unwrap(obj.__init__ if isclass(obj) else obj.__func__ if ismethod(obj) else obj)
    if not isfunction(function):
        _unsupported("the signature of what is no function, method or class with `__init__`")
    parameters = list(_parameters(function))
    if has_receiver and parameters[0].kind != Parameter.VAR_POSITIONAL:
        del parameters[0]
    return Signature(parameters, return_annotation=function.__annotations__.get("return", _empty))
