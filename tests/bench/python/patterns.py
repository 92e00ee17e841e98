"""`re` over 700 kB of C: searching, replacing and making tokens."""

import re

PIECE = """\
#define LIMIT_{n} 0x{n:04X} /* the limit of unit {n} */
static int readValue{n}(const struct device *dev, unsigned offset) {{
    return dev->base[offset + {n}] * 3.25 + lookup("name {n}");
}}
"""
TOKEN = re.compile(
    r'(?P<blank>\s+)|(?P<comment>/\*.*?\*/)|(?P<number>0x[0-9A-F]+|\d+(?:\.\d+)?)'
    r'|(?P<name>[A-Za-z_]\w*)|(?P<text>"[^"]*")|(?P<sign>->|.)'
)


def main() -> int:
    text = "".join(PIECE.format(n=n) for n in range(3800))
    total = 0
    for _ in range(2):
        total += len(re.findall(r"\b[a-z]+\b", text))
        total += len(re.findall(r"^#define\s+(\w+)\s+(\w+)", text, re.M))
        total += len(re.sub(r"([a-z])([A-Z])", r"\1_\2", text))
        total += len(re.sub(r"\d+", lambda found: str(int(found.group()) + 1), text))
        total += len(re.split(r"[;{}]\s*", text))
        for token in TOKEN.finditer(text):
            if token.lastgroup == "name":
                total += token.end() - token.start()
        for line in text.splitlines():
            found = re.match(r"static (\w+) (\w+)\((.*)\)", line)
            if found:
                total += len(found.group(3))
    return total
