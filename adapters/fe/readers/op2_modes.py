"""The modal masses and the mode shapes in an OP2."""

from __future__ import annotations

from functools import partial

import numpy as np

from fatigue_post.arrays import Floats

from ..source import Mode
from .nastran_mesh import Structure
from .nastran_stress import REAL_MODES, hertz, modal_mass
from .op2_records import Op2File, Record, reals
from .op2_results import Instant, with_headers

_IN_GRID_AXES = ("OUGV1", "OUG1", "OPHIG")
_IN_BASIC_AXES = ("BOUGV1", "BOUG1", "BOPHIG")
_EIGENVECTOR = 7  # a header's table code
_GRID_WORDS = 8
_SUMMARY_WORDS = 7  # mode, order, eigenvalue, ω, Hz, mass, stiffness


class ModeTables:
    """What the tables beside the stress tell of each mode."""

    def __init__(self, op2: Op2File, structure: Structure) -> None:
        self._op2 = op2
        self._structure = structure
        self._shapes: dict[Instant, list[tuple[Record, bool]]] = {}
        summaries = []
        asks_for_basic = structure.parameters.get("OUGCORD") == "BASIC"
        for block in op2.blocks:
            if block.name == "LAMA":
                summaries += [record for _, record in with_headers(op2, block)]
            elif block.name in _IN_GRID_AXES + _IN_BASIC_AXES:
                is_basic = asks_for_basic or block.name in _IN_BASIC_AXES
                if not is_basic and structure.grid_systems is None:
                    continue
                for header, record in with_headers(op2, block):
                    told = (header.analysis, header.content, header.width)
                    if told == (REAL_MODES, _EIGENVECTOR, _GRID_WORDS) and not header.is_by_element:
                        self._shapes.setdefault(header.instant(), []).append((record, is_basic))
        whole = [record for record in summaries if op2.length(record) % _SUMMARY_WORDS == 0]
        words = np.concatenate([np.empty(0, f"i{op2.word_bytes}"), *op2.words(whole)])
        self._summary = words.reshape(-1, _SUMMARY_WORDS)

    def mode(self, instant: Instant) -> Mode:
        """The mode that a stress belongs to."""
        numbers = reals(self._summary).astype(np.float64)
        modes = self._summary[:, 0].astype(np.int64)
        mass = modal_mass(modes, numbers[:, 2], numbers[:, 5], instant.mode, instant.value)
        shape = partial(self._displacement, instant) if instant in self._shapes else None
        return Mode(hertz(instant.value), mass, None, shape)

    def _displacement(self, instant: Instant) -> Floats:
        moved = np.full((len(self._structure.mesh.points), 3), np.nan)
        for record, is_basic in self._shapes[instant]:
            (words,) = self._op2.words([record])
            rows = words.reshape(-1, _GRID_WORDS)
            ids = rows[:, 0].astype(np.int64) // 10
            own = self._structure.displacement(
                ids, reals(rows)[:, 2:5].astype(np.float64), is_basic
            )
            moved = np.where(np.isnan(own), moved, own)
        return moved
