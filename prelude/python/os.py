# Paths are POSIX paths on every system, so that a template gives the same text everywhere.

from os.path import altsep, curdir, extsep, pardir, pathsep, sep

linesep = "\n"
name = "posix"


def fspath(path):
    return path if isinstance(path, str) else path.__fspath__()
