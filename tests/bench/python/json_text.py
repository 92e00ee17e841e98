"""Writing and reading 600 kB of JSON."""

import json

from documents import document


def main() -> int:
    data = document(2200)
    total = len(json.dumps(data, indent=2, sort_keys=True))
    for _ in range(15):
        text = json.dumps(data)
        total += len(text) + len(json.loads(text)["commands"])
    return total
