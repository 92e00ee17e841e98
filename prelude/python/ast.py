# `_literal` is a primitive.


def literal_eval(node_or_string: str) -> object:
    return _literal(node_or_string.lstrip(" \t"))
