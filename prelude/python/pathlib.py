import os

# What CPython's paths do beyond reading.
_OMITTED = """chmod expanduser group hardlink_to home lchmod link_to lstat mkdir owner readlink
rename replace rmdir stat symlink_to touch unlink write_bytes write_text""".split()


class PurePath:
    __slots__ = ("root", "anchor", "_names")

    def __new__(cls, *segments: str | PathLike) -> PurePath:
        joined = os.path.join("", *segments)
        cls = {PurePath: PurePosixPath, Path: PosixPath}.get(cls, cls)
        return cls._of(os.path._root(joined), os.path._parts(joined))

    @classmethod
    def _of(cls, root: str, names: list[str]) -> PurePath:
        path = object.__new__(cls)
        path.root = path.anchor = root
        path._names = names
        return path

    drive = ""

    @property
    def parts(self) -> tuple[str, ...]:
        return (self.root, *self._names) if self.root else tuple(self._names)

    @property
    def name(self) -> str:
        return self._names[-1] if self._names else ""

    @property
    def suffix(self) -> str:
        at = self.name.rfind(".")
        return self.name[at:] if 0 < at < len(self.name) - 1 else ""

    @property
    def suffixes(self) -> list[str]:
        if self.name.endswith("."):
            return []
        return ["." + suffix for suffix in self.name.lstrip(".").split(".")[1:]]

    @property
    def stem(self) -> str:
        return self.name.removesuffix(self.suffix)

    @property
    def parent(self) -> PurePath:
        return self._of(self.root, self._names[:-1])

    @property
    def parents(self) -> tuple[PurePath, ...]:
        lengths = reversed(range(len(self._names)))
        return tuple([self._of(self.root, self._names[:length]) for length in lengths])

    def with_name(self, name: str) -> PurePath:
        if not self.name:
            raise ValueError(f"{self!r} has an empty name")
        if name in ("", ".") or "/" in name:
            raise ValueError(f"Invalid name {name!r}")
        return self._of(self.root, [*self._names[:-1], name])

    def with_stem(self, stem: str) -> PurePath:
        return self.with_name(stem + self.suffix)

    def with_suffix(self, suffix: str) -> PurePath:
        if suffix == "." or suffix[:1] not in ("", ".") or "/" in suffix:
            raise ValueError(f"Invalid suffix {suffix!r}")
        return self.with_name(self.stem + suffix)

    def joinpath(self, *segments: str | PathLike) -> PurePath:
        joined = os.path.join(self, *segments)
        return self._of(os.path._root(joined), os.path._parts(joined))

    def __truediv__(self, other: str | PathLike) -> PurePath:
        return self.joinpath(other) if isinstance(other, (str, os.PathLike)) else NotImplemented

    def __rtruediv__(self, other: str) -> PurePath:
        return type(self)(other, self) if isinstance(other, (str, os.PathLike)) else NotImplemented

    def is_relative_to(self, *other: str | PathLike) -> bool:
        base = PurePath(*other)
        return self.root == base.root and self._names[:len(base._names)] == base._names

    def relative_to(self, *other: str | PathLike) -> PurePath:
        base = PurePath(*other)
        if not self.is_relative_to(base):
            raise ValueError(f"{str(self)!r} is not in the subpath of {str(base)!r} "
                             "OR one path is relative and the other is absolute.")
        return self._of("", self._names[len(base._names):])

    def is_absolute(self) -> bool:
        return bool(self.root)

    def is_reserved(self) -> bool:
        return False

    def match(self, path_pattern: str) -> bool:
        import fnmatch
        pattern = PurePath(path_pattern)
        if not pattern.parts:
            raise ValueError("empty pattern")
        own = self.parts if pattern.root else self.parts[-len(pattern.parts):]
        return len(own) == len(pattern.parts) and all(map(fnmatch.fnmatch, own, pattern.parts))

    def as_uri(self) -> str:
        if not self.root:
            raise ValueError("relative path can't be expressed as a file URI")
        is_plain = lambda byte: bytes([byte]).isalnum() or byte in b"/_.-~"
        spelled = [chr(byte) if is_plain(byte) else f"%{byte:02X}" for byte in bytes(self)]
        return "file://" + "".join(spelled)

    def __str__(self) -> str:
        return self.root + "/".join(self._names) or "."

    def __fspath__(self) -> str:
        return str(self)

    as_posix = __fspath__

    def __bytes__(self) -> bytes:
        return str(self).encode()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"

    def __hash__(self) -> int:
        return hash(self.parts)

    def __eq__(self, other: object) -> bool:
        return self.parts == other.parts if isinstance(other, PurePath) else NotImplemented

    def __lt__(self, other: PurePath) -> bool:
        return self.parts < other.parts if isinstance(other, PurePath) else NotImplemented

    def __le__(self, other: PurePath) -> bool:
        return self.parts <= other.parts if isinstance(other, PurePath) else NotImplemented


class PurePosixPath(PurePath):
    __slots__ = ()


class Path(PurePath):
    __slots__ = ()

    @classmethod
    def cwd(cls) -> Path:
        return cls(os.getcwd())

    def absolute(self) -> Path:
        return self.cwd() / self

    def resolve(self, strict: bool = False) -> Path:
        return type(self)(os.path.realpath(self, strict=strict))

    exists = os.path.exists
    is_file = os.path.isfile
    is_dir = os.path.isdir
    is_symlink = os.path.islink
    samefile = os.path.samefile

    def open(self, mode: str = "r", buffering: int = -1, encoding: str | None = None,
             errors: str | None = None, newline: str | None = None) -> IO:
        return open(self, mode, buffering, encoding, errors, newline)

    def read_text(self, encoding: str | None = None, errors: str | None = None) -> str:
        return self.open(encoding=encoding, errors=errors).read()

    def read_bytes(self) -> bytes:
        return self.open("rb").read()

    def iterdir(self) -> Iterator[Path]:
        for name in os.listdir(self):
            yield self / name

    def _step(self, part: str) -> list[Path]:
        if not self.is_dir():
            return []
        if part == "**":
            return [type(self)(folder) for folder, _, _ in os.walk(self)]
        if not any(mark in part for mark in "*?["):
            return [self / part] if (self / part).exists() else []
        import fnmatch
        return [self / name for name in fnmatch.filter(os.listdir(self), part)]

    def glob(self, pattern: str) -> Iterator[Path]:
        wanted = PurePath(pattern)
        if wanted.root:
            raise NotImplementedError("Non-relative patterns are unsupported")
        if not wanted.parts or any("**" in part and part != "**" for part in wanted.parts):
            raise ValueError(f"Unacceptable pattern: {pattern!r}")

        paths = [self]
        for part in wanted.parts:
            paths = dict.fromkeys([found for path in paths for found in path._step(part)])
        if str(pattern).endswith("/"):
            paths = filter(Path.is_dir, paths)
        yield from sorted(paths)

    def rglob(self, pattern: str) -> Iterator[Path]:
        return self.glob(f"**/{pattern}")


class PosixPath(Path, PurePosixPath):
    __slots__ = ()


for _name in _OMITTED:
    setattr(Path, _name, lambda *given, _name=_name, **keywords: _unsupported(f"`Path.{_name}`"))
