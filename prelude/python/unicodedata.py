# `category`, `combining` and `normalize` are primitives.


def is_normalized(form: str, unistr: str, /) -> bool:
    return normalize(form, unistr) == unistr
