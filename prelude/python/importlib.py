# `_import` is a primitive.


def import_module(name: str, package: str | None = None) -> ModuleType:
    if name.startswith(".") and not package:
        raise TypeError(f"the 'package' argument is required for the relative import of {name!r}")
    return _import(name, package or "")


def __import__(name: str, globals: dict | None = None, locals: dict | None = None,
               fromlist: Sequence[str] = (), level: int = 0) -> ModuleType:
    package = (globals or {}).get("__package__", "")
    module = _import("." * level + name, package)
    if not fromlist:
        return _import("." * level + name.partition(".")[0], package)
    for inner in fromlist:
        if hasattr(module, "__path__") and not hasattr(module, inner):
            try:
                _import(f"{module.__name__}.{inner}", "")
            except ModuleNotFoundError:
                pass
    return module


def invalidate_caches() -> None:
    pass
