import abc, ast, base64, binascii, bisect, collections, collections.abc, contextlib, copy, csv
import dataclasses, enum, errno, fnmatch, functools, hashlib, heapq, html, inspect, io, itertools
import json, logging, math, numbers, operator, os.path, pathlib, pprint, re, shlex, string, struct, sys
import textwrap, types, typing, warnings, zlib
import xml.etree.ElementTree as ET
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
