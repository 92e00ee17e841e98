_SPACES = "\t\n\v\f\r "


def _is_word(character):
    return character.isalnum() or character == "_"


def _is_letter(character):
    return _is_word(character) and not character.isdecimal()


def _dash_end(word, at):
    """Where a dash of two or more hyphens ends, if one starts here and stands between words."""
    end = len(word) - len(word[at:].lstrip("-"))
    follows_word = at > 0 and (_is_word(word[at - 1]) or word[at - 1] in "!\"'&.,?")
    return end if end - at >= 2 and follows_word and _is_word(word[end:end + 1]) else None


def _joins_words(word, at):
    """Whether this is a hyphen with at least two letters on each side."""
    if word[at] != "-":
        return False
    shape = "".join(["a" if _is_letter(next) else next for next in word])
    return shape.endswith(("aa", "a-a"), 0, at) and shape.startswith(("aa", "a-a"), at + 1)


def _split_at_hyphens(word):
    pieces, start = [], 0
    while start < len(word):
        end = _dash_end(word, start)
        if not end:
            end = start + 1
            while end < len(word) and not _joins_words(word, end) and not _dash_end(word, end):
                end += 1
            if end < len(word) and _joins_words(word, end):
                end += 1
        pieces.append(word[start:end])
        start = end
    return pieces


def _ends_sentence(chunk):
    chunk = chunk[:-1] if chunk.endswith(('"', "'")) else chunk
    return len(chunk) >= 2 and "a" <= chunk[-2] <= "z" and chunk[-1] in ".!?"


class TextWrapper:
    def __init__(self, width=70, initial_indent="", subsequent_indent="", expand_tabs=True,
                 replace_whitespace=True, fix_sentence_endings=False, break_long_words=True,
                 drop_whitespace=True, break_on_hyphens=True, tabsize=8, *, max_lines=None,
                 placeholder=" [...]"):
        self.width = width
        self.initial_indent = initial_indent
        self.subsequent_indent = subsequent_indent
        self.expand_tabs = expand_tabs
        self.tabsize = tabsize
        self.replace_whitespace = replace_whitespace
        self.fix_sentence_endings, self.drop_whitespace = fix_sentence_endings, drop_whitespace
        self.break_long_words, self.break_on_hyphens = break_long_words, break_on_hyphens
        self.max_lines, self.placeholder = max_lines, placeholder

    def _chunks(self, text):
        """The words and the runs of space, between any two of which a line may break."""
        if self.expand_tabs:
            text = text.expandtabs(self.tabsize)
        if self.replace_whitespace:
            text = text.translate(str.maketrans(_SPACES, " " * len(_SPACES)))
        is_space = [character in _SPACES for character in text]
        starts = [at for at in range(len(text)) if at == 0 or is_space[at] != is_space[at - 1]]
        chunks = []
        for start, end in zip(starts, starts[1:] + [len(text)]):
            run = text[start:end]
            if self.fix_sentence_endings and run == " " and chunks and _ends_sentence(chunks[-1]):
                run = "  "
            chunks += _split_at_hyphens(run) if self.break_on_hyphens and "-" in run else [run]
        return chunks

    def _take_line(self, pending, room):
        line, used = [], 0
        while pending and used + len(pending[-1]) <= room:
            used += len(pending[-1])
            line.append(pending.pop())
        if pending and len(pending[-1]) > room:
            word, cut = pending[-1], room - used if room > 0 else 1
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

    def _end_early(self, lines, line, indent):
        """Puts the placeholder after as much of the last line as leaves room for it."""
        while line:
            text = indent + "".join(line) + self.placeholder
            if line.pop().strip() and len(text) <= self.width:
                return lines + [text]
        if lines and len(lines[-1].rstrip() + self.placeholder) <= self.width:
            return lines[:-1] + [lines[-1].rstrip() + self.placeholder]
        return lines + [indent + self.placeholder.lstrip()]

    def wrap(self, text):
        if self.width <= 0:
            raise ValueError(f"invalid width {self.width!r} (must be > 0)")
        if self.max_lines is not None:
            indent = self.subsequent_indent if self.max_lines > 1 else self.initial_indent
            if len(indent + self.placeholder.lstrip()) > self.width:
                raise ValueError("placeholder too large for max width")
        lines, pending = [], self._chunks(text)[::-1]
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

    def fill(self, text):
        return "\n".join(self.wrap(text))


def wrap(text, width=70, **options):
    return TextWrapper(width, **options).wrap(text)


def fill(text, width=70, **options):
    return TextWrapper(width, **options).fill(text)


def shorten(text, width, **options):
    return fill(" ".join(text.split()), width, max_lines=1, **options)


def dedent(text):
    lines = [line if line.strip(" \t") else "" for line in text.split("\n")]
    margins = [line[:len(line) - len(line.lstrip(" \t"))] for line in lines if line] or [""]
    margin, highest = min(margins), max(margins)
    while not highest.startswith(margin):
        margin = margin[:-1]
    return "\n".join([line[len(margin):] for line in lines])


def indent(text, prefix, predicate=None):
    is_chosen = predicate or str.strip
    return "".join([prefix + line if is_chosen(line) else line for line in text.splitlines(True)])
