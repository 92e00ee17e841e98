import copy, functools, itertools, json, math, operator, os.path, re, string, textwrap
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
