import importlib
import os.path


def get_data(package: str, resource: str) -> bytes | None:
    file = getattr(importlib.import_module(package), "__file__", None)
    return file and open(os.path.join(os.path.dirname(file), resource), "rb").read()
