import os
import re
import sys


class PackageNotFoundError(ModuleNotFoundError):
    def __str__(self) -> str:
        return f"No package metadata was found for {self.args[0]}"


def _normalized(name: str) -> str:
    return re.sub(r"[-_.]+", "_", name).lower()


def version(distribution_name: str) -> str:
    """An installer leaves a folder `NAME-VERSION.dist-info` beside each package."""
    for folder in [own or "." for own in sys.path]:
        for entry in os.listdir(folder) if os.path.isdir(folder) else ():
            name, _, number = entry.removesuffix(".dist-info").partition("-")
            if entry.endswith(".dist-info") and _normalized(name) == _normalized(distribution_name):
                return number
    raise PackageNotFoundError(distribution_name)
