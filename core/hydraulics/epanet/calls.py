"""The toolkit functions that each step calls, with plain numbers for pointers so that they can be compiled.

Each returns the toolkit's code, and writes its result at the address that it is given last.
"""

from ctypes import c_long, c_void_p

from .library import load_library


def run_step(project: int, time: int) -> int:
    return int(load_library().EN_runH(c_void_p(project), c_void_p(time)))


def next_step(project: int, seconds: int) -> int:
    return int(load_library().EN_nextH(c_void_p(project), c_void_p(seconds)))


def set_time(project: int, which: int, seconds: int) -> int:
    return int(load_library().EN_settimeparam(c_void_p(project), which, c_long(int(seconds))))


def get_statistic(project: int, which: int, value: int) -> int:
    return int(load_library().EN_getstatistic(c_void_p(project), which, c_void_p(value)))


def get_node_value(project: int, node: int, which: int, value: int) -> int:
    return int(load_library().EN_getnodevalue(c_void_p(project), node, which, c_void_p(value)))


def get_link_value(project: int, link: int, which: int, value: int) -> int:
    return int(load_library().EN_getlinkvalue(c_void_p(project), int(link), which, c_void_p(value)))
