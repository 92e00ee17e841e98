# The other functions are primitives.

pi = 3.141592653589793
e = 2.718281828459045
tau = 2 * pi
inf = float("inf")
nan = float("nan")


def degrees(x):
    return x * (180 / pi)


def radians(x):
    return x * (pi / 180)


def _check_counts(*counts):
    for count in counts:
        if not isinstance(count, int):
            raise TypeError(f"'{type(count).__name__}' object cannot be interpreted as an integer")
    if min(counts) < 0:
        raise ValueError("the arguments must not be negative")


def factorial(n):
    return perm(n)


def perm(n, k=None):
    k = n if k is None else k
    _check_counts(n, k)
    return 0 if k > n else _falling_product(n, k)


def comb(n, k):
    _check_counts(n, k)
    k = min(k, n - k)
    return 0 if k < 0 else perm(n, k) // perm(k)


def prod(iterable, /, *, start=1):
    for factor in iterable:
        start = start * factor
    return start


def dist(p, q):
    return hypot(*[float(a) - float(b) for a, b in zip(p, q, strict=True)])


def isclose(a, b, *, rel_tol=1e-09, abs_tol=0.0):
    if rel_tol < 0 or abs_tol < 0:
        raise ValueError("tolerances must be non-negative")
    a, b = a + 0.0, b + 0.0
    tolerance = max(rel_tol * max(abs(a), abs(b)), abs_tol)
    return a == b or (isfinite(a) and isfinite(b) and abs(a - b) <= tolerance)


def ulp(x):
    x = fabs(x)
    if not isfinite(x):
        return x
    above = nextafter(x, inf)
    return above - x if isfinite(above) else x - nextafter(x, 0)
