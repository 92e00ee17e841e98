import binascii


def b64encode(s: bytes, altchars: bytes | None = None) -> bytes:
    text = binascii.b2a_base64(s, newline=False)
    return text.translate(bytes.maketrans(b"+/", altchars or b"+/"))


def b64decode(s: str | bytes, altchars: bytes | None = None, validate: bool = False) -> bytes:
    text = binascii._ascii(s).translate(bytes.maketrans(binascii._ascii(altchars or b"+/"), b"+/"))
    return binascii.a2b_base64(text, strict_mode=validate)


standard_b64encode = b64encode
standard_b64decode = decodebytes = b64decode


def urlsafe_b64encode(s: bytes) -> bytes:
    return b64encode(s, b"-_")


def urlsafe_b64decode(s: str | bytes) -> bytes:
    return b64decode(s, b"-_")


def encodebytes(s: bytes) -> bytes:
    return b"".join([binascii.b2a_base64(s[start:start + 57]) for start in range(0, len(s), 57)])


def b16encode(s: bytes) -> bytes:
    return binascii.hexlify(s).upper()


def b16decode(s: str | bytes, casefold: bool = False) -> bytes:
    if not casefold and s != s.upper():
        raise binascii.Error("Non-base16 digit found")
    return binascii.unhexlify(s)
