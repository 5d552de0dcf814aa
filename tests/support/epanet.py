"""EPANET on a file exactly as it is, with none of our reading or writing in between."""

import ctypes
from importlib.util import find_spec
from pathlib import Path

from wdnbench.core.hydraulics.epanet import library as toolkit

WNTR_NETWORKS = Path(find_spec("wntr").origin).parent / "library" / "networks"


def epanet_heads(text, accuracy=1e-8):
    """{time: {junction ID: head}}, in the file's length unit."""
    with toolkit.Project(text) as project:
        nodes, sources, name = ctypes.c_int(), ctypes.c_int(), ctypes.create_string_buffer(64)
        project.call("EN_getcount", 0, ctypes.byref(nodes))
        project.call("EN_getcount", 1, ctypes.byref(sources))
        ids = []
        for index in range(1, nodes.value - sources.value + 1):
            project.call("EN_getnodeid", index, name)
            ids.append(name.value.decode())
        project.call("EN_setoption", toolkit.ACCURACY, accuracy)
        project.call("EN_setoption", toolkit.TRIALS, 200.0)
        project.call("EN_initH", toolkit.FRESH_FLOWS)
        heads = {}
        while not heads or project.advance():
            time, _ = project.solve_step()
            heads[time] = dict(zip(ids, project.node_values(toolkit.HEAD, len(ids)).tolist(), strict=True))
        return heads
