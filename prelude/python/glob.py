import fnmatch
import os
import re


def has_magic(s: str) -> bool:
    return any(mark in s for mark in "*?[")


def escape(pathname: str) -> str:
    return re.sub(r"[*?[]", r"[\g<0>]", os.fspath(pathname))


class _Search:
    def __init__(self, root: str, is_recursive: bool, includes_hidden: bool):
        self._root = root
        self._is_recursive = is_recursive
        self._includes_hidden = includes_hidden

    def _on_disk(self, path: str) -> str:
        return os.path.join(self._root, path) or "."

    def _names(self, folder: str, includes_hidden: bool) -> list[str]:
        folder = self._on_disk(folder)
        names = os.listdir(folder) if os.path.isdir(folder) else []
        return [name for name in names if includes_hidden or not name.startswith(".")]

    def _below(self, folder: str) -> Iterator[str]:
        for name in self._names(folder, self._includes_hidden):
            path = os.path.join(folder, name)
            yield path
            yield from self._below(path)

    def _step(self, folder: str, part: str) -> Iterable[str]:
        if part == "**" and self._is_recursive:
            if not os.path.isdir(self._on_disk(folder)):
                return []
            return [os.path.join(folder, ""), *self._below(folder)]
        if has_magic(part):
            names = self._names(folder, self._includes_hidden or part.startswith("."))
            return [os.path.join(folder, name) for name in fnmatch.filter(names, part)]
        return [os.path.join(folder, part)]

    def matches(self, pattern: str) -> list[str]:
        folder, part = os.path.split(pattern)
        folders = self.matches(folder) if has_magic(folder) else [folder]
        paths = [path for folder in folders for path in self._step(folder, part)]
        if has_magic(part):
            return paths
        return [path for path in paths if os.path.lexists(self._on_disk(path))]


def glob(pathname: str, *, root_dir: str | PathLike | None = None, recursive: bool = False,
         include_hidden: bool = False) -> list[str]:
    search = _Search(os.fspath(root_dir or ""), recursive, include_hidden)
    return sorted([path for path in search.matches(os.fspath(pathname)) if path])


def iglob(pathname: str, **options: object) -> Iterator[str]:
    return iter(glob(pathname, **options))
