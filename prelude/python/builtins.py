# `_built_ins` is a primitive.

globals().update(_built_ins())
