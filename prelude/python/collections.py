class OrderedDict(dict):
    def move_to_end(self, key, last=True):
        value = self.pop(key)
        later = [] if last else list(self.items())
        if not last:
            self.clear()
        self[key] = value
        dict.update(self, later)

    def popitem(self, last=True):
        if last or not self:
            return super().popitem()
        key = next(iter(self))
        return key, self.pop(key)

    def keys(self):
        return _OrderedView("odict_keys", super().keys())

    def values(self):
        return _OrderedView("odict_values", super().values())

    def items(self):
        return _OrderedView("odict_items", super().items())

    def copy(self):
        return type(self)(self)

    @classmethod
    def fromkeys(cls, iterable, value=None):
        return cls((key, value) for key in iterable)

    def __or__(self, other):
        return type(self)(dict(self) | other)

    def __ror__(self, other):
        return type(self)(other | dict(self))

    def __eq__(self, other):
        if isinstance(other, OrderedDict):
            return list(self.items()) == list(other.items())
        return dict(self) == other

    def __repr__(self):
        return f"{type(self).__name__}({list(self.items()) if self else ''})"


class _OrderedView:
    """A dict's view under the name that OrderedDict gives it."""

    def __init__(self, name, view):
        self._name, self._view = name, view

    def __iter__(self): return iter(self._view)
    def __reversed__(self): return reversed(self._view)
    def __len__(self): return len(self._view)
    def __contains__(self, item): return item in self._view
    def __eq__(self, other): return self._view == other
    def __le__(self, other): return self._view <= other
    def __ge__(self, other): return self._view >= other
    def __and__(self, other): return self._view & other
    def __or__(self, other): return self._view | other
    def __sub__(self, other): return self._view - other
    def __xor__(self, other): return self._view ^ other
    def __rand__(self, other): return other & self._view
    def __ror__(self, other): return other | self._view
    def __rsub__(self, other): return other - self._view
    def __repr__(self): return f"{self._name}({list(self._view)})"


class defaultdict(dict):
    def __init__(self, default_factory=None, /, *entries, **named):
        if default_factory is not None and not callable(default_factory):
            raise TypeError("first argument must be callable or None")
        self.default_factory = default_factory
        super().__init__(*entries, **named)

    def __missing__(self, key):
        if self.default_factory is None:
            raise KeyError(key)
        value = self[key] = self.default_factory()
        return value

    def copy(self):
        return type(self)(self.default_factory, self)

    @classmethod
    def fromkeys(cls, iterable, value=None):
        return cls(None, dict.fromkeys(iterable, value))

    def __or__(self, other):
        return type(self)(self.default_factory, dict(self) | other)

    def __ror__(self, other):
        return type(self)(self.default_factory, other | dict(self))

    def __repr__(self):
        return f"{type(self).__name__}({self.default_factory!r}, {super().__repr__()})"


class Counter(dict):
    def __init__(self, iterable=None, /, **counts):
        self.update(iterable, **counts)

    def _add(self, sign, *sources):
        for source in sources:
            if sign > 0 and not self and isinstance(source, dict):
                super().update(source)
                continue
            if isinstance(source, dict):
                pairs = source.items()
            else:
                pairs = ((item, 1) for item in source or ())
            for item, count in pairs:
                self[item] = self.get(item, 0) + sign * count

    def update(self, iterable=None, /, **counts):
        self._add(1, iterable, counts)

    def subtract(self, iterable=None, /, **counts):
        self._add(-1, iterable, counts)

    def __missing__(self, key):
        return 0

    def __delitem__(self, key):
        self.pop(key, None)

    def total(self):
        return sum(self.values())

    def most_common(self, n=None):
        ranked = sorted(self.items(), key=lambda pair: pair[1], reverse=True)
        return ranked if n is None else ranked[:max(n, 0)]

    def elements(self):
        return (item for item, count in self.items() for _ in range(count))

    def copy(self):
        return type(self)(self)

    def _pairs(self, other):
        return ((item, self[item], other[item]) for item in dict(self) | other)

    def _combine(self, other, combine):
        if not isinstance(other, Counter):
            return NotImplemented
        counts = ((item, combine(own, theirs)) for item, own, theirs in self._pairs(other))
        return Counter({item: count for item, count in counts if count > 0})

    def _become(self, result):
        self.clear()
        self.update(result)
        return self

    def _holds(self, other, relation):
        if not isinstance(other, Counter):
            return NotImplemented
        return all(relation(own, theirs) for _, own, theirs in self._pairs(other))

    def __add__(self, other): return self._combine(other, lambda a, b: a + b)
    def __sub__(self, other): return self._combine(other, lambda a, b: a - b)
    def __or__(self, other): return self._combine(other, max)
    def __and__(self, other): return self._combine(other, min)
    def __iadd__(self, other): return self._become(self + Counter(other))
    def __isub__(self, other): return self._become(self - Counter(other))
    def __ior__(self, other): return self._become(self | Counter(other))
    def __iand__(self, other): return self._become(self & Counter(other))
    def __pos__(self): return self + Counter()
    def __neg__(self): return Counter() - self
    def __eq__(self, other): return self._holds(other, lambda a, b: a == b)
    def __le__(self, other): return self._holds(other, lambda a, b: a <= b)
    def __ge__(self, other): return self._holds(other, lambda a, b: a >= b)
    def __lt__(self, other): return self <= other and self != other
    def __gt__(self, other): return self >= other and self != other

    def __repr__(self):
        return f"{type(self).__name__}({dict(self.most_common()) if self else ''})"


_KEYWORDS = """False None True and as assert async await break class continue def del elif else
except finally for from global if import in is lambda nonlocal not or pass raise return try while
with yield""".split()


def _field_names(typename, names, rename):
    if isinstance(names, str):
        names = names.replace(",", " ").split()
    else:
        names = [str(name) for name in names]
    for at, name in enumerate(names):
        if (not name.isidentifier() or name in _KEYWORDS
                or name.startswith("_") or name in names[:at]):
            if not rename:
                raise ValueError(f"{name!r} cannot name a field of {typename}")
            names[at] = f"_{at}"
    return tuple(names)


def namedtuple(typename, field_names, *, rename=False, defaults=None, module=None):
    fields = _field_names(typename, field_names, rename)
    defaults = tuple(defaults or ())
    if len(defaults) > len(fields):
        raise TypeError("Got more default values than field names")
    defaults = dict(zip(fields[len(fields) - len(defaults):], defaults))

    def new(cls, /, *values, **named):
        if named or len(values) != len(fields):
            rest = fields[len(values):]
            if len(values) > len(fields):
                raise TypeError(f"{typename}() takes {len(fields)} arguments but got {len(values)}")
            for name in named:
                if name not in rest:
                    raise TypeError(f"{typename}() got an unexpected or repeated argument {name!r}")
            named = defaults | named
            for name in rest:
                if name not in named:
                    raise TypeError(f"{typename}() is missing the required argument {name!r}")
            values += tuple(named[name] for name in rest)
        return tuple.__new__(cls, values)

    def replace(self, /, **changes):
        values = [changes.pop(name, old) for name, old in zip(fields, self)]
        result = tuple.__new__(type(self), values)
        if changes:
            raise ValueError(f"Got unexpected field names: {list(changes)!r}")
        return result

    def show(self):
        shown = ", ".join(f"{name}={value!r}" for name, value in zip(fields, self))
        return f"{type(self).__name__}({shown})"

    members = {name: property(lambda self, at=at: self[at]) for at, name in enumerate(fields)}
    members.update(
        __module__=module or "__main__", __slots__=(), __new__=new, __repr__=show,
        _fields=fields, _field_defaults=defaults,
        _make=classmethod(lambda cls, iterable: new(cls, *iterable)), _replace=replace,
        _asdict=lambda self: dict(zip(fields, self)),
    )
    return type(typename, (tuple,), members)


class deque:
    """Two stacks back to back: `_left` holds the first items in reverse, and `_right` the rest."""

    def __init__(self, iterable=(), maxlen=None):
        self._left, self._right, self.maxlen = [], [], maxlen
        self.extend(iterable)

    @property
    def _items(self):
        if self._left:
            self._left, self._right = [], self._left[::-1] + self._right
        return self._right

    def _is_overfull(self):
        return self.maxlen is not None and len(self) > self.maxlen

    def _pop_from(self, near, far):
        if not near:
            # Moving half makes the cost constant on average, whichever end is popped next.
            half = (len(far) + 1) // 2
            near.extend(far[:half][::-1])
            del far[:half]
        return near.pop()

    def _locate(self, at):
        at = range(len(self))[at + 0] - len(self._left)
        return (self._left, ~at) if at < 0 else (self._right, at)

    def append(self, item):
        self._right.append(item)
        if self._is_overfull():
            self.popleft()

    def appendleft(self, item):
        self._left.append(item)
        if self._is_overfull():
            self.pop()

    def extend(self, iterable):
        for item in list(iterable):
            self.append(item)

    def extendleft(self, iterable):
        for item in list(iterable):
            self.appendleft(item)

    def rotate(self, n=1):
        cut = -n % (len(self._items) or 1)
        self._right = self._items[cut:] + self._items[:cut]

    def pop(self): return self._pop_from(self._right, self._left)
    def popleft(self): return self._pop_from(self._left, self._right)
    def clear(self): self._items.clear()
    def reverse(self): self._items.reverse()
    def remove(self, item): self._items.remove(item)
    def count(self, item): return self._items.count(item)
    def index(self, *arguments): return self._items.index(*arguments)
    def copy(self): return deque(self, self.maxlen)
    def __len__(self): return len(self._left) + len(self._right)
    def __iter__(self): return iter(self._items)
    def __eq__(self, other): return isinstance(other, deque) and self._items == other._items

    def __getitem__(self, at):
        side, at = self._locate(at)
        return side[at]

    def __setitem__(self, at, item):
        side, at = self._locate(at)
        side[at] = item

    def __repr__(self):
        return f"deque({self._items}{'' if self.maxlen is None else f', maxlen={self.maxlen}'})"
