"""That each of the Python runtime's shortcuts gives what the long way would.

`tests/suite/python.rs` runs every `check_` function in Veer. CPython passes them too:

    python3 tests/veer/shortcuts.py
"""

import copy
import functools
import itertools
import re
import sys
import textwrap
import xml.etree.ElementTree as ET
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator


def same(found: object, wanted: object) -> None:
    assert repr(found) == repr(wanted), f"{found!r} is not {wanted!r}"


def outcome(work: Callable[[], object]) -> object:
    try:
        return work()
    except Exception as error:
        return type(error).__name__


def check_one_name_at_other_positions() -> None:
    rows = [{"a": 1, "b": 2}, {"b": 3, "a": 4}, {**dict.fromkeys(range(300)), "a": 5}, {"b": 6}]
    read = lambda row: outcome(lambda: row["a"])
    same([read(row) for row in rows * 2], [1, 4, 5, "KeyError"] * 2)
    del rows[0]["a"]
    same([read(rows[2]), read(rows[0])], [5, "KeyError"])


def check_one_method_name_on_other_types() -> None:
    values = ["aba", ["a"], ("a", "a", "a"), {"a": 1}, b"a"]
    counts = [outcome(lambda: value.count("a")) for value in values * 2]
    same(counts, [2, 1, 3, "AttributeError", "TypeError"] * 2)
    # The name may be lengthened in place.
    found = re.match("a", "a")
    name = "".join(["r", "e"])
    same(getattr(found, name).pattern, "a")
    name += "x" * 200
    same(hasattr(found, name), False)


def check_a_descriptor_that_comes_later() -> None:
    class Base:
        x = 0

    class Derived(Base):
        pass

    class Late:
        pass

    own = Derived()

    def use() -> object:
        own.x = 1
        return own.x

    seen = [use()]
    Base.x = property(lambda self: 2, lambda self, value: None)
    seen.append(use())
    Base.x = Late()
    seen.append(use())
    Late.__get__ = lambda self, instance, owner: 3
    seen.append(use())
    Late.__set__ = lambda self, instance, value: None
    seen.append(use())
    del Base.x
    seen.append(use())
    own.__dict__ = {"x": 4}
    same(seen + [own.x], [1, 2, 1, 1, 3, 1, 4])


def check_a_method_that_is_replaced() -> None:
    class Base:
        def f(self, n: int = 0) -> str:
            return f"base{n}"

    class Middle(Base):
        pass

    class Derived(Middle):
        def g(self) -> tuple:
            return self.f(), self.f(n=1), super().f(), super().f(n=2)

    own = Derived()
    same(own.g(), ("base0", "base1", "base0", "base2"))
    Middle.f = lambda self, n=0: f"middle{n}"
    same(own.g(), ("middle0", "middle1", "middle0", "middle2"))
    own.f = lambda n=0: f"own{n}"
    Middle.f = staticmethod(lambda n=0: f"static{n}")
    same(own.g(), ("own0", "own1", "static0", "static2"))


def check_binding_arguments() -> None:
    def f(a: int, /, b: int = 2, *rest: int, c: int, d: int = 4, **more: int) -> tuple:
        return a, b, rest, c, d, more

    class Holder:
        method = f

        def __init__(*all: object, **named: object) -> None:
            all[0].given = len(all), named

    same(f(1, c=3), (1, 2, (), 3, 4, {}))
    same(f(1, 5, 6, 7, d=8, a=9, c=3), (1, 5, (6, 7), 3, 8, {"a": 9}))
    same(Holder().method(c=3, b=1)[1:], (1, (), 3, 4, {}))
    same(Holder(1, k=2).given, (2, {"k": 2}))
    for wrong in lambda: f(1), lambda: f(1, 2, b=2, c=3), lambda: f(c=1), lambda: sys(k=2):
        same(outcome(wrong), "TypeError")

    # Each level asks for more registers than there are.
    def down(n: int, *, total: int = 0) -> int:
        return down(n - 1, total=total + n) if n else total

    same(down(400), 80200)


def check_a_variable_that_changes_within_a_call() -> None:
    text = "a"
    same(text.join([(text := "b"), "c"]), "bac")
    items = first = []
    items.append(items := [1])
    same((first, items), ([[1]], [1]))
    n = 1
    same(n + (n := 5) + n, 11)
    for n in range(3):
        n += 10
    for n in []:
        pass
    same(n, 12)


def check_append_on_other_types() -> None:
    class Doubling(list):
        def append(self, item: int) -> str:
            super().append(2 * item)
            return "own"

    targets = [[], Doubling(), bytearray(), None]
    same([outcome(lambda: own.append(1)) for own in targets], [None, "own", None, "AttributeError"])
    same(targets[:2], [[1], [2]])


def check_sinks_against_plain_loops() -> None:
    lists = [[], [1, 2], [2**62, 2**62, 1], [1, 0.5, True], [1, "a"], [True, 0, False], [False, 3]]
    for items in lists:
        for consume in sum, any, all, list, tuple, max:
            wanted = outcome(lambda: consume(items))
            same(outcome(lambda: consume(item for item in items)), wanted)
            same(outcome(lambda: consume(x for item in items for x in [item] if x != 9)), wanted)

    rest = (n > 1 for n in range(5))
    same((any(rest), list(rest), list(rest)), (True, [True, True], []))
    failing = (1 // n for n in [1, 0, 1])
    same((outcome(lambda: sum(failing)), list(failing)), ("ZeroDivisionError", []))


def check_variables_of_generator_expressions() -> None:
    same([f() for f in list(lambda: n for n in range(3))], [2, 2, 2])
    same([list(inner) for inner in list((n for _ in "a") for n in range(2))], [[1], [1]])
    same(list(n for n in range(3) for n in range(n)), [0, 0, 1])
    same(outcome(lambda: list(b for a in [1] for b in b)), "UnboundLocalError")
    same(list(a + c for a, (b, *_) in [(1, [2])] for c in range(b)), [1, 2])


def check_generators_that_leave_the_inner_loop() -> None:
    def deep(n: int) -> int:
        return deep(n - 1) + 1 if n else 0

    def steps() -> Iterator[object]:
        yield 1
        yield deep(200)
        try:
            yield 3
            raise KeyError
        except KeyError:
            yield sys.exc_info()[0].__name__
        yield sum(range(5000))
        return "end"

    def outer(depth: int) -> Iterator[object]:
        yield (yield from outer(depth - 1) if depth else steps())

    seen = [(item, sys.exc_info()[0]) for item in outer(2)]
    same(seen, [(item, None) for item in (1, 200, 3, "KeyError", 12497500, "end", None, None)])

    def selfish() -> Iterator[object]:
        yield outcome(lambda: next(running))

    def through() -> Iterator[object]:
        yield from [0]
        yield from selfish()

    running = through()
    same(list(running), [0, "ValueError"])
    fresh = steps()
    same((outcome(lambda: fresh.throw(KeyError)), list(fresh)), ("KeyError", []))


def check_slices_of_iterators() -> None:
    for start, stop, step in itertools.product([0, 2, 9], [None, 0, 1, 5], [1, 3]):
        source = iter(range(7))
        same(list(itertools.islice(source, start, stop, step)), list(range(7))[start:stop:step])
    source = iter(range(7))
    same((list(itertools.islice(source, 2)), next(source)), ([0, 1], 2))


def check_sorting_by_summaries() -> None:
    numbers = [0, -0.0, 0.0, True, 1, -1.5, 2**53 + 1, 2.0**53, 2**53, -(2**63), float("inf")]
    texts = ["", "a\0", "a", "é", "abcdefg", "abcdefg\0", "abcdefgb", "abcdefga", "z" * 15]
    texts += ["z" * 16 + "b", "z" * 16 + "a"]
    by_comparing = functools.cmp_to_key(lambda left, right: (left > right) - (left < right))
    for columns in (numbers, texts), (texts, numbers), (numbers, numbers[:3], texts[:3]), (texts,):
        for keys in columns[0], list(itertools.product(*columns)):
            same(sorted(keys), sorted(keys, key=by_comparing))
            same(sorted(keys, reverse=True), sorted(keys, key=by_comparing, reverse=True))


def check_formatting() -> None:
    class Number(float):
        pass

    for value in 0.5, 2.5, 9.995, 999.5, 1e15 - 1, 12345.678, 1e-5, 0.000999999, 1e22, 5e-324:
        for digits in range(19):
            # So many digits are exact, and are found the long way.
            mantissa, exponent = f"{value:.800e}".split("e")
            exact = int(mantissa.replace(".", ""))
            rounded = round(exact, digits - 800)
            exponent = int(exponent) + len(str(rounded)) - 801
            short = f"{value:.{digits}e}".replace(".", "")
            same(short, f"{str(rounded)[:digits + 1]}e{exponent:+03}")
            same(f"{value:>30,.{digits}f}", format(Number(value), f">30,.{digits}f"))
    same(f"{1}{True}{None}{2**64}{'é'}{-0.0}", "1TrueNone18446744073709551616é-0.0")
    same(outcome(lambda: f"{'a':d}"), "ValueError")


def check_equality_and_truth_after_a_class_changes() -> None:
    class Plain:
        pass

    one, other = Plain(), Plain()
    ask = lambda: (one == other, one != None, 1 if one else 0, 1 if one == one else 0)
    same(ask(), (False, True, 1, 1))
    Plain.__eq__ = lambda self, other: other is not self
    Plain.__len__ = lambda self: 0
    same(ask(), (True, False, 0, 0))
    same((isinstance(True, int), isinstance(1, bool), isinstance(one, object)), (True, False, True))
    same((1.0 in (1, "a"), [] in ["a"], max(1, 1.0), min(1.0, 1)), (True, False, 1, 1.0))


def check_dicts() -> None:
    same({"a": 1, "b": 2, "a": 3}, dict(a=3, b=2))
    source = {(1, "a"): 1}
    merged = {**source, **{}, (1.0, "a"): 2, (1, 2): 3}
    same((source, merged), ({(1, "a"): 1}, {(1, "a"): 2, (1, 2): 3}))
    same(defaultdict(int)["a"], 0)

    class Folding(Counter):
        def __setitem__(self, key: str, count: int) -> None:
            super().__setitem__(key.lower(), count)

    same((dict(Counter("aAa")), dict(Folding("aA"))), ({"a": 2, "A": 1}, {"a": 1}))


def check_copying_instances() -> None:
    class Node:
        pass

    node = Node()
    node.own, node.items = node, [1]
    deep, shallow = copy.deepcopy(node), copy.copy(node)
    same((deep.own is deep, deep.items is node.items, deep.items), (True, False, [1]))
    same((shallow.own is node, shallow.items is node.items), (True, True))
    node.__deepcopy__ = lambda memo: "own"
    same(copy.deepcopy(node), "own")
    Node.__getstate__ = lambda self: {"state": 1}
    same(vars(copy.copy(node)), {"state": 1})


def check_chunks_of_text() -> None:
    text = "a-b up-to-date--or not -- x--y é-éé éé-éé 12-ab. End.\tNext"
    chunks = textwrap.wrap(text, 1, break_long_words=False)
    same("|".join(chunks), "a-b|up-|to-|date|--|or|not|--|x|--|y|é-éé|éé-|éé|12-ab.|End.|Next")
    same(textwrap.fill('He said "go." I did. A. b', fix_sentence_endings=True),
         'He said "go."  I did.  A. b')


def check_elements_whose_parts_are_made_on_demand() -> None:
    root = ET.fromstring("<r><a/><a/><b><a>x</a></b></r>")
    first, second = root[:2]
    same((first.get("k", 0), len(first), first[:], list(first)), (0, 0, [], []))
    first.attrib["k"] = "<"
    second.append(ET.Element("c"))
    same((second.attrib, len(first), root.findtext("b/a"), root.findtext("a")), ({}, 0, "x", ""))
    same((root.find("a/c").tag, root.find("a/d"), root.findall("a[@k='<']")), ("c", None, [first]))
    same(ET.tostring(root), b'<r><a k="&lt;" /><a><c /></a><b><a>x</a></b></r>')

    class Marked(ET.Element):
        def items(self) -> list[tuple[str, str]]:
            return [("marked", "yes")]

    same(ET.tostring(Marked("m")), b'<m marked="yes" />')


def check_searches_through_whole_trees() -> None:
    class Other(ET.Element):
        pass

    root = ET.fromstring("<r><p><q/><q><a n='1'/></q></p><q/><a n='2'><p><a n='3'/></p></a></r>")
    other = Other("q")
    other.extend([ET.Comment("c"), ET.Element("q"), Other("a", n="4"), ET.Element("a", n="5")])
    root[1].append(other)
    same([own.get("n") for own in root.iter("a")], ["1", "4", "5", "2", "3"])
    same([own.tag for own in root.findall(".//a/..")], ["q", "q", "r", "p"])
    same([own.get("n") for own in root.findall(".//a[2]")], ["5"])
    same([own.get("n") for own in root.findall(".//a[last()]")], ["1", "5", "2", "3"])
    same(root[0].findall(".."), [])

    found = []
    for own in root.iter("a"):
        found.append(own.get("n"))
        if own.get("n") == "1":
            ET.SubElement(own, "a", n="inner")
            other[1].tag = "a"
    same(found, ["1", "inner", None, "4", "5", "2", "3"])


def main() -> int:
    checks = [value for name, value in vars(sys.modules[__name__]).items() if name[:6] == "check_"]
    for check in checks:
        check()
    return len(checks)


if __name__ == "__main__":
    print(main(), "checks passed")
