"""The life of one flaw at many sites, as an assessor for the engine."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices
from ..engine.execution import Execution
from ..engine.plan import Fields
from ..loads.block import Block
from .cracked import QUICK, Cracked, Setting
from .fronts import Walls
from .growth import grow
from .sites import Sites
from .spectra import by_wall


@dataclass(frozen=True, eq=False)
class CrackLife:
    """Gives the ``passes`` that the flaw lasts, at the first row of each wall."""

    setting: Setting
    walls: Walls
    rows_each: int
    effort = 8.0

    def __call__(self, block: Block) -> Fields:
        passes = np.full(len(block), np.nan)
        walls, events = by_wall(block, self.rows_each)
        if len(walls):
            cracked = Cracked(self.setting, self.walls.take(walls), events, QUICK, block.check_stop)
            first_rows = np.searchsorted(block.rows, walls * self.rows_each)
            passes[first_rows] = grow(cracked, cracked.flaws()).passes
        return {"passes": passes}


def passes_at(sites: Sites, setting: Setting, execution: Execution) -> Floats:
    """At each site, or NaN where it has no stress."""
    each = sites.rows_each
    found = execution.run(CrackLife(setting, sites.walls, each), sites.loading, together=each)
    return found["passes"][::each] if found else np.full(len(sites.walls), np.nan)


def rows_of(sites: Sites, which: Indices) -> Indices:
    """The loading's rows of some sites, rising."""
    return np.asarray(
        sites.rows_each * np.sort(which)[:, None] + np.arange(sites.rows_each)
    ).ravel()
