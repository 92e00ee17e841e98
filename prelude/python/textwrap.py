# `_chunks` and `_take_fitting` are primitives.

_OTHER_STEPS = ("wordsep_re", "wordsep_simple_re", "sentence_end_re", "_munge_whitespace",
                "_split_chunks", "_fix_sentence_endings")


class TextWrapper:
    def __init__(self, width: int = 70, initial_indent: str = "", subsequent_indent: str = "",
                 expand_tabs: bool = True, replace_whitespace: bool = True,
                 fix_sentence_endings: bool = False, break_long_words: bool = True,
                 drop_whitespace: bool = True, break_on_hyphens: bool = True, tabsize: int = 8, *,
                 max_lines: int | None = None, placeholder: str = " [...]"):
        self.width = width
        self.initial_indent = initial_indent
        self.subsequent_indent = subsequent_indent
        self.expand_tabs = expand_tabs
        self.tabsize = tabsize
        self.replace_whitespace = replace_whitespace
        self.fix_sentence_endings = fix_sentence_endings
        self.drop_whitespace = drop_whitespace
        self.break_long_words = break_long_words
        self.break_on_hyphens = break_on_hyphens
        self.max_lines = max_lines
        self.placeholder = placeholder

    def __init_subclass__(cls) -> None:
        """Of CPython's private steps, only `_split` and `_wrap_chunks` can be replaced here."""
        own = vars(cls)
        ignored = [name for name in _OTHER_STEPS if name in own]
        if "_handle_long_word" in own and "_wrap_chunks" not in own:
            ignored.append("_handle_long_word")
        if ignored:
            cls.wrap = lambda self, text: _unsupported(f"overriding `TextWrapper.{ignored[0]}`")

    def _split(self, text: str) -> list[str]:
        return _chunks(text, self.break_on_hyphens, self.fix_sentence_endings)

    def _take_line(self, pending: list[str], room: int) -> list[str]:
        line = _take_fitting(pending, room)
        if pending and len(pending[-1]) > room:
            word = pending[-1]
            cut = room - sum(map(len, line)) if room > 0 else 1
            if self.break_long_words:
                hyphen = word.rfind("-", 0, cut)
                if (self.break_on_hyphens and len(word) > cut
                        and hyphen > 0 and word[:hyphen].strip("-")):
                    cut = hyphen + 1
                line.append(word[:cut])
                pending[-1] = word[cut:]
                if room < 1 and not pending[-1]:
                    pending.pop()
            elif not line:
                line.append(pending.pop())
        if self.drop_whitespace and line and not line[-1].strip():
            line.pop()
        return line

    def _end_early(self, lines: list[str], line: list[str], indent: str) -> list[str]:
        """Puts the placeholder after as much of the last line as leaves room for it."""
        while line:
            text = indent + "".join(line) + self.placeholder
            if line.pop().strip() and len(text) <= self.width:
                return lines + [text]
        if lines and len(lines[-1].rstrip() + self.placeholder) <= self.width:
            return lines[:-1] + [lines[-1].rstrip() + self.placeholder]
        return lines + [indent + self.placeholder.lstrip()]

    def wrap(self, text: str) -> list[str]:
        if self.expand_tabs:
            text = text.expandtabs(self.tabsize)
        if self.replace_whitespace:
            for blank in "\t\n\v\f\r":
                text = text.replace(blank, " ")
        return self._wrap_chunks(self._split(text))

    def _wrap_chunks(self, chunks: list[str]) -> list[str]:
        if self.width <= 0:
            raise ValueError(f"invalid width {self.width!r} (must be > 0)")
        if self.max_lines is not None:
            indent = self.subsequent_indent if self.max_lines > 1 else self.initial_indent
            if len(indent + self.placeholder.lstrip()) > self.width:
                raise ValueError("placeholder too large for max width")
        lines = []
        pending = chunks[::-1]
        while pending:
            indent = self.subsequent_indent if lines else self.initial_indent
            if self.drop_whitespace and lines and not pending[-1].strip():
                pending.pop()
            line = self._take_line(pending, self.width - len(indent))
            if not line:
                continue
            text = indent + "".join(line)
            if self.max_lines is not None and len(lines) + 1 >= self.max_lines:
                is_space_left = (self.drop_whitespace
                                 and len(pending) == 1 and not pending[0].strip())
                if (pending and not is_space_left) or len(text) > self.width:
                    return self._end_early(lines, line, indent)
            lines.append(text)
        return lines

    def fill(self, text: str) -> str:
        return "\n".join(self.wrap(text))


def wrap(text: str, width: int = 70, **options: object) -> list[str]:
    return TextWrapper(width, **options).wrap(text)


def fill(text: str, width: int = 70, **options: object) -> str:
    return TextWrapper(width, **options).fill(text)


def shorten(text: str, width: int, **options: object) -> str:
    return fill(" ".join(text.split()), width, max_lines=1, **options)


def dedent(text: str) -> str:
    lines = [line if line.strip(" \t") else "" for line in text.split("\n")]
    margins = [line[:len(line) - len(line.lstrip(" \t"))] for line in lines if line] or [""]
    margin = min(margins)
    highest = max(margins)
    while not highest.startswith(margin):
        margin = margin[:-1]
    return "\n".join([line[len(margin):] for line in lines])


def indent(text: str, prefix: str, predicate: Callable | None = None) -> str:
    is_chosen = predicate or str.strip
    return "".join([prefix + line if is_chosen(line) else line for line in text.splitlines(True)])
