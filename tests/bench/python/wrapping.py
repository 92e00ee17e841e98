"""`textwrap` on the descriptions that become comments."""

import textwrap

WORDS = "the read-only register holds a count of events, and is cleared when it is read.".split()


def main() -> int:
    total = 0
    for n in range(2000):
        prose = " ".join(WORDS[(n + at * at) % len(WORDS)] for at in range(60))
        comment = textwrap.fill(prose, width=40 + n % 40, initial_indent="/* ", subsequent_indent=" * ")
        indented = textwrap.indent(comment, "    ")
        total += len(indented) + len(textwrap.dedent(indented)) + len(textwrap.shorten(prose, 50))
    return total
