#!/usr/bin/env python3
"""Run generated Python through Veer and through this interpreter, and report every difference.

    python3 tests/veer/differential.py target/debug/sigla --count 20000 --seed 1
    python3 tests/veer/differential.py target/debug/sigla --count 1500 --record tests/veer/recorded.jsonl

A case is a suite that assigns `r`. Its outcome is `ascii(r)`, or the name of the exception that it raises.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

sys.dont_write_bytecode = True
from cases import generate

IMPORTS = Path(__file__).with_name("imports.py").read_text()
BATCH = 100


def expected(code: str) -> str | None:
    """None for a case that reaches complex numbers, lone surrogates or addresses."""
    names = {"__name__": "__main__"}
    exec(IMPORTS, names)
    try:
        program = compile(code, "<case>", "exec")
    except SyntaxError as error:
        # Random patterns may bind a name twice.
        if "in pattern" in error.msg:
            return None
        raise
    try:
        exec(program, names)
        outcome = ascii(names["r"])
    except Exception as error:
        return None if "complex" in str(error) else "!" + type(error).__name__
    is_foreign = "j)" in outcome or "\\ud" in outcome or " at 0x" in outcome
    return None if is_foreign or isinstance(names["r"], complex) else outcome


def suite(code: str) -> str:
    return "".join(f"%% {line}\n" for line in code.splitlines())


def template(code: str) -> str:
    body = "".join(f"    {line}\n" for line in code.splitlines())
    handler = "except Exception as error:\n    outcome = '!' + type(error).__name__"
    return suite(f"try:\n{body}    outcome = ascii(r)\n{handler}") + "%{outcome}\n"


def actual(sigla: str, codes: list[str]) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cases.vtl")
        path.write_text(suite(IMPORTS) + "".join(map(template, codes)), encoding="utf-8")
        ran = subprocess.run([sigla, "render", path], capture_output=True, encoding="utf-8", timeout=120)
    if ran.returncode == 0:
        return ran.stdout.splitlines()
    if len(codes) == 1:
        return ["failed: " + ran.stderr.partition("\n")[0]]
    half = len(codes) // 2
    return actual(sigla, codes[:half]) + actual(sigla, codes[half:])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sigla")
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--record", type=Path, help="write the cases and CPython's outcomes here")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    source, cases = random.Random(options.seed), {}
    while len(cases) < options.count:
        code = generate(source)
        if code not in cases and (outcome := expected(code)) is not None:
            cases[code] = outcome
    codes, differences = list(cases), 0
    for start in range(0, len(codes), BATCH):
        batch = codes[start:start + BATCH]
        for code, outcome in zip(batch, actual(options.sigla, batch), strict=True):
            if outcome != cases[code]:
                differences += 1
                print(f"{code}\n  CPython: {cases[code][:300]}\n  Veer:    {outcome[:300]}")
    if options.record:
        options.record.write_text("".join(json.dumps(case) + "\n" for case in cases.items()))
    raising = sum(outcome.startswith("!") for outcome in cases.values())
    print(f"{len(cases)} cases, of which {raising} raise: {differences} differences")
    return int(differences > 0)


if __name__ == "__main__":
    sys.exit(main())
