"""Grouping, counting, joining and sorting rows of dicts."""

from collections import Counter, defaultdict

KINDS = ["input", "output", "wire", "reg", "clock", "reset", "bus"]


def make_rows(count: int) -> list[dict]:
    return [
        {"id": n, "name": "s" + str(n * 7919 % 10007), "kind": KINDS[n * n % 7], "width": n % 33}
        for n in range(count)
    ]


def summarize(rows: list[dict]) -> int:
    groups = defaultdict(list)
    widths = {}
    for row in rows:
        groups[row["kind"]].append(row)
        key = row["kind"], row["width"]
        widths[key] = widths.get(key, 0) + 1
    by_name = {row["name"]: row for row in rows}
    initials = Counter(row["name"][:3] for row in rows)
    seen = set()
    total = len(by_name) + initials.most_common(1)[0][1]
    for kind, members in sorted(groups.items()):
        members.sort(key=lambda row: (-row["width"], row["name"]))
        for place, row in enumerate(members):
            if row["name"] not in seen and kind in ("input", "output", "reg"):
                seen.add(row["name"])
                total += place * by_name[row["name"]]["width"] % 7
    for (kind, width), count in widths.items():
        total += len(kind) * width * count
    return total


def main() -> int:
    return sum(summarize(make_rows(10_000 + turn)) for turn in range(12))
