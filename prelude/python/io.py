# `_read` is a primitive. A file is read whole when it is opened.

SEEK_SET, SEEK_CUR, SEEK_END = range(3)
DEFAULT_BUFFER_SIZE = 8192


class UnsupportedOperation(OSError, ValueError):
    pass


class IOBase:
    closed = False

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def close(self) -> None:
        self.closed = True

    def flush(self) -> None:
        self._check_open()

    def isatty(self) -> bool:
        return False

    readable = writable = seekable = isatty

    def fileno(self) -> int:
        raise UnsupportedOperation("fileno")

    def readlines(self, hint: int | None = -1) -> list:
        lines = []
        size = 0
        for line in self:
            lines.append(line)
            size += len(line)
            if hint is not None and 0 < hint < size:
                break
        return lines

    def writelines(self, lines: Iterable) -> None:
        for line in lines:
            self.write(line)

    def __iter__(self) -> Iterator:
        self._check_open()
        return self

    def __next__(self) -> str | bytes:
        line = self.readline()
        if not line:
            raise StopIteration
        return line

    def __enter__(self) -> IOBase:
        self._check_open()
        return self

    def __exit__(self, *details: object) -> None:
        self.close()


class RawIOBase(IOBase):
    pass


class BufferedIOBase(IOBase):
    pass


class TextIOBase(IOBase):
    encoding = errors = None


class _InMemory(IOBase):
    """Text or bytes with a position. What is written at the end waits in a list to be joined."""

    def _start_with(self, content: str | bytes) -> None:
        self._content = content
        self._appended = []
        self._length = len(content)
        self._position = 0

    def _whole(self) -> str | bytes:
        if self.closed:
            self._check_open()
        if self._appended:
            self._content = self._content[:0].join([self._content, *self._appended])
            self._appended = []
        return self._content

    def _put(self, data: str | bytes, zero: str | bytes) -> None:
        if self.closed:
            self._check_open()
        start = self._position
        end = start + len(data)
        if start == self._length:
            self._appended.append(data)
            self._length = end
        elif data:
            content = self._whole().ljust(start, zero)
            self._content = content[:start] + data + content[end:]
            self._length = len(self._content)
        self._position = end

    def _take_until(self, end: int, size: int | None) -> str | bytes:
        start = self._position
        if size is not None and size >= 0:
            end = min(end, start + size)
        taken = self._content[start:end]
        self._position = start + len(taken)
        return taken

    def read(self, size: int | None = -1) -> str | bytes:
        return self._take_until(len(self._whole()), size)

    def readline(self, size: int | None = -1) -> str | bytes:
        at = self._whole().find(self._line_end, self._position)
        return self._take_until(self._length if at < 0 else at + len(self._line_end), size)

    def tell(self) -> int:
        self._check_open()
        return self._position

    def seek(self, pos: int, whence: int = SEEK_SET) -> int:
        if whence not in (SEEK_SET, SEEK_CUR, SEEK_END) or (whence == SEEK_SET and pos < 0):
            raise ValueError(f"invalid seek to {pos} from {whence}")
        if whence != SEEK_SET and pos != 0 and isinstance(self, TextIOBase):
            raise OSError("Can't do nonzero cur-relative seeks")
        self._position = max(0, (0, self.tell(), self._length)[whence] + pos)
        return self._position

    def truncate(self, pos: int | None = None) -> int:
        size = self._position if pos is None else pos
        if size < 0:
            raise ValueError(f"Negative size value {size}")
        self._content = self._whole()[:size]
        self._length = len(self._content)
        return size

    def readable(self) -> bool:
        return True

    writable = seekable = readable


class BytesIO(_InMemory, BufferedIOBase):
    _line_end = b"\n"

    def __init__(self, initial_bytes: bytes | None = b""):
        self._start_with(b"" + (initial_bytes or b""))

    def write(self, b: bytes) -> int:
        self._put(b"" + b, b"\0")
        return len(b)

    def readinto(self, buffer: bytearray) -> int:
        data = self.read(len(buffer))
        buffer[:len(data)] = data
        return len(data)

    getvalue = _InMemory._whole
    read1 = _InMemory.read


def _with_plain_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


class StringIO(_InMemory, TextIOBase):
    def __init__(self, initial_value: str | None = "", newline: str | None = "\n"):
        self._use_newline(newline)
        self._start_with("")
        StringIO.write(self, "" if initial_value is None else initial_value)
        self._position = 0

    def _use_newline(self, newline: str | None) -> None:
        if newline not in (None, "", "\n", "\r", "\r\n"):
            raise ValueError(f"illegal newline value: {newline!r}")
        self._newline = newline
        self._line_end = newline or "\n"

    def write(self, s: str) -> int:
        if not isinstance(s, str):
            raise TypeError(f"string argument expected, got {type(s).__name__!r}")
        if self._newline == "\n":
            self._put(s, "\0")
        elif self._newline is None:
            self._put(_with_plain_newlines(s), "\0")
        else:
            self._put(s.replace("\n", self._line_end), "\0")
        return len(s)

    def readline(self, size: int | None = -1) -> str:
        if self._newline != "":
            return super().readline(size)
        import re
        line = re.compile(r"[^\r\n]*\r?\n?").match(self._whole(), self._position)
        return self._take_until(line.end(), size)

    getvalue = _InMemory._whole


class _ReadOnly:
    def write(self, data: object) -> NoReturn:
        raise UnsupportedOperation("not writable")

    truncate = write
    writable = IOBase.isatty

    def fileno(self) -> NoReturn:
        _unsupported("file descriptors")


class BufferedReader(_ReadOnly, _InMemory, BufferedIOBase):
    mode = "rb"
    _line_end = b"\n"
    readinto = BytesIO.readinto
    read1 = _InMemory.read

    def __init__(self, raw: IOBase, buffer_size: int = DEFAULT_BUFFER_SIZE):
        self._start_with(raw.read())

    def peek(self, size: int = 0) -> bytes:
        return self._content[self._position:self._position + DEFAULT_BUFFER_SIZE]


class TextIOWrapper(_ReadOnly, _InMemory, TextIOBase):
    _use_newline = StringIO._use_newline

    def __init__(self, buffer: IOBase, encoding: str | None = None, errors: str | None = None,
                 newline: str | None = None, line_buffering: bool = False):
        self._use_newline(newline)
        self.buffer = buffer
        self.encoding = encoding or "UTF-8"
        self.errors = errors or "strict"
        self._start_with("")
        self._is_decoded = False

    def _whole(self) -> str:
        """Bytes that cannot be decoded are an error of the first read, not of opening."""
        if self.closed:
            self._check_open()
        if not self._is_decoded:
            text = self.buffer.read().decode(self.encoding, self.errors)
            self._content = _with_plain_newlines(text) if self._newline is None else text
            self._length = len(self._content)
            self._is_decoded = True
        return self._content

    def write(self, s: str) -> NoReturn:
        if self.buffer.writable():
            _unsupported("writing through an `io.TextIOWrapper`")
        super().write(s)

    def seek(self, pos: int, whence: int = SEEK_SET) -> int:
        self._whole()
        return super().seek(pos, whence)

    def readline(self, size: int | None = -1) -> str:
        if self._newline == "":
            return StringIO.readline(self, size)
        return super().readline(size)


def open(file: str | PathLike, mode: str = "r", buffering: int = -1, encoding: str | None = None,
         errors: str | None = None, newline: str | None = None, closefd: bool = True,
         opener: None = None) -> IOBase:
    if isinstance(file, int) or opener is not None:
        _unsupported("file descriptors")
    if any(letter in mode for letter in "wax+"):
        _unsupported(f"writing files, as `open` does in the mode {mode!r}; use `emit_file`")
    if mode not in ("r", "rt", "tr", "rb", "br"):
        raise ValueError(f"invalid mode: {mode!r}")
    if "b" in mode and (encoding, errors, newline) != (None, None, None):
        raise ValueError("binary mode takes no encoding, errors or newline argument")

    if not isinstance(file, str):
        import os
        file = os.fsdecode(file)
    stream = BufferedReader(BytesIO(_read(file)))
    stream.name = file
    if "b" not in mode:
        stream = TextIOWrapper(stream, encoding, errors, newline)
        stream.name = file
        stream.mode = mode
    return stream


def text_encoding(encoding: str | None, stacklevel: int = 2) -> str:
    return encoding or "utf-8"
