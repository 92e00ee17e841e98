"""Gives each register its offset and each field its bits, and checks them."""

WORD = 32


class Field:
    def __init__(self, register, name, width, lsb, access="rw", reset=0):
        self.name, self.width, self.lsb = f"{register}_{name}", width, lsb
        self.access, self.reset = access, reset
        self.mask = (1 << width) - 1 << lsb
        self.bits = f"{lsb + width - 1} downto {lsb}"
        assert access in ("rw", "ro", "w1c"), f"{self.name} has the unknown access {access!r}"
        assert lsb + width <= WORD and reset < 1 << width, f"{self.name} does not fit"


class Register:
    def __init__(self, name, doc, fields, offset):
        self.name, self.doc, self.offset, self.fields = name, doc, offset, []
        for entry in fields:
            used = self.mask("rw", "ro", "w1c")
            field = Field(name, **{"lsb": used.bit_length(), **entry})
            assert not field.mask & used, f"{field.name} overlaps another field"
            self.fields.append(field)
        self.reset = sum(field.reset << field.lsb for field in self.fields)

    def mask(self, *accesses):
        return sum(field.mask for field in self.fields if field.access in accesses)


def layout(entries):
    registers = []
    for entry in entries:
        following = registers[-1].offset + WORD // 8 if registers else 0
        registers.append(Register(**{"offset": following, **entry}))
    return registers
