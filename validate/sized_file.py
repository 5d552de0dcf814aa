"""The user's network file with a design built in: lines that the design doesn't change stay as they are."""

import math
from pathlib import Path

import numpy as np

from ..core.base.files import read_bytes
from ..core.base.text import unused_name
from ..core.formats.inp.editor import Editor, Field
from ..core.formats.inp.portable import portable
from ..core.formats.inp.writer import inp_text
from ..core.model.design import Design
from ..core.model.differences import duplicates_in
from ..core.model.headloss import REFERENCE
from ..core.model.network import UNBUILT_BELOW, Network
from ..core.model.problem import Problem
from .verdict import Examination

_START, _DIAMETER, _ROUGHNESS = 1, 4, 5  # columns of [PIPES]
_NOT_BUILT = 0.0001


def sized_inp(problem: Problem, examination: Examination, original: Path) -> tuple[bytes, list[str]]:
    """The content of the file, and notes on what EPANET will see differently."""
    sized, file = examination.simulation.sized.network, problem.user_copy or problem.network
    notes = []
    if problem.headloss != REFERENCE:
        notes.append(f"EPANET will use its own head-loss constants, not {problem.headloss}")
    if problem.rules.cases:
        notes.append(
            "the written network has the file's own demands; the further loading cases are not in it"
        )
    if len(file.pumps) > len(problem.network.pumps):
        notes.append(f"{original.name} holds the pumping stations of another design, so it was written anew")
        return inp_text(portable(sized)).encode(), notes
    editor = Editor(read_bytes(original))
    for pipe, name in enumerate(problem.network.pipes.ids):
        _resize(editor, file, file.pipe_index[name], sized, pipe)
    for name, head in problem.rules.amend.reservoir_head_at.items() if problem.rules.amend else ():
        editor.set_reservoir_head(name, head)
    _lay_duplicates(editor, problem, file, sized, examination.design)
    _build_stations(editor, problem, file, sized)
    return editor.to_bytes(), notes


def _resize(editor: Editor, file: Network, row: int, sized: Network, pipe: int) -> None:
    name, units = file.pipes.ids[row], file.units
    old, new = float(file.pipes.diameter[row]), float(sized.pipes.diameter[pipe])
    if max(old, new) >= UNBUILT_BELOW and not math.isclose(old, new):
        editor.set_pipe_field(name, _DIAMETER, new / units.diameter if new >= UNBUILT_BELOW else _NOT_BUILT)
    if not math.isclose(file.pipes.roughness[row], roughness := sized.pipes.roughness[pipe]):
        editor.set_pipe_field(name, _ROUGHNESS, roughness / units.roughness(file.formula))


def _lay_duplicates(editor: Editor, problem: Problem, file: Network, sized: Network, design: Design) -> None:
    """A duplicate that the file has already is resized, or marked as not built."""
    own, units, pipes = problem.network.pipes, file.units, sized.pipes
    present = duplicates_in(problem, file) if problem.user_copy else {}
    taken = set(file.link_ids)
    rows: list[list[Field]] = []
    existing = problem.decisions.existing
    doubled = problem.decisions.pipe[existing & (design.diameter > 0)].tolist() if existing.any() else []
    for twin, pipe in enumerate(doubled, len(own.ids)):
        if pipe in present:
            _resize(editor, file, present.pop(pipe), sized, twin)
            continue
        row = file.pipe_index[own.ids[pipe]]
        name = pipes.ids[twin] if len(pipes.ids[twin].encode()) < 30 else "new"  # EPANET takes 31 bytes
        rows.append(
            [
                unused_name(name, taken),
                *(file.node_ids[ends[row]] for ends in (file.pipes.start, file.pipes.end)),
                pipes.length[twin] / units.length,
                pipes.diameter[twin] / units.diameter,
                pipes.roughness[twin] / units.roughness(file.formula),
                0.0,
                "CV" if pipes.check_valve[twin] else "Open",
            ]
        )
    editor.add_rows("PIPES", rows)
    for row in present.values():
        editor.set_pipe_field(file.pipes.ids[row], _DIAMETER, _NOT_BUILT)


def _build_stations(editor: Editor, problem: Problem, file: Network, sized: Network) -> None:
    """Each is a pump through one duty point, into a junction of its own at the start of its pipe."""
    units, curves = file.units, {row[0] for row in file.epanet_rows.get("CURVES", ())}
    rows: dict[str, list[list[Field]]] = {"JUNCTIONS": [], "PUMPS": [], "CURVES": [], "COORDINATES": []}
    for pump in sized.pumps[len(problem.network.pumps) :]:
        assert pump.duty is not None
        pipe = sized.pipes.ids[int(np.flatnonzero(sized.pipes.start == pump.end)[0])]
        row, outlet, curve = file.pipe_index[pipe], sized.node_ids[pump.end], unused_name(pump.id, curves)
        is_turned = file.node_ids[file.pipes.end[row]] == sized.node_ids[pump.start]
        inlet = int((file.pipes.end if is_turned else file.pipes.start)[row])
        editor.set_pipe_field(pipe, _START + is_turned, outlet)
        rows["JUNCTIONS"].append([outlet, sized.junctions.elevation[pump.end] / units.length, 0.0])
        rows["PUMPS"].append([pump.id, file.node_ids[inlet], outlet, "HEAD", curve])
        rows["CURVES"].append([curve, pump.duty[0] / units.flow, pump.duty[1] / units.length])
        if np.isfinite(file.coordinates[inlet]).all():
            rows["COORDINATES"].append([outlet, *file.coordinates[inlet]])
    for section, added in rows.items():
        editor.add_rows(section, added)
