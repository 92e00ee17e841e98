"""Numbers and names as text, by f-strings, `%`, `format` and the methods of strings."""


def lines(count: int) -> list[str]:
    made = []
    for n in range(count):
        name = "signal_number_" + str(n)
        made.append(f"{name:<24} = 0x{n * 2654435761 % 2**32:08X}; // {n / 7:8.3f} {n:,}")
        made.append("%-20s %5d %04x %.2e" % (name, n, n % 65536, n * 1.5))
        made.append("{0:>10} {1:b} {key!r}".format(n, n % 256, key=name))
        made.append("".join(part.capitalize() for part in name.split("_")).ljust(30, "."))
        made.append(name.replace("_", "-").upper().strip("S") + hex(n) + str(n / 8))
    return made


def main() -> int:
    return sum(len("\n".join(lines(10_000))) for _ in range(5))
