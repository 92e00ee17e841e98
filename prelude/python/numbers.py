import abc


class Number(metaclass=abc.ABCMeta):
    __slots__ = ()

    def __init_subclass__(cls) -> None:
        # CPython's tower lends its subclasses many methods.
        if cls.__module__ != __name__ and Complex in cls.__mro__:
            _unsupported("subclasses of `numbers.Complex`")


class Complex(Number):
    __slots__ = ()


class Real(Complex):
    __slots__ = ()


class Rational(Real):
    __slots__ = ()


class Integral(Rational):
    __slots__ = ()


Real.register(float)
Integral.register(int)
