"""The one model type that every format meets in."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from fatigue_post.arrays import Floats, Indices, as_floats
from fatigue_post.doubts import doubt, each_once, prefixed, warning
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.mesh import Mesh
from fatigue_post.mesh.stress import StressField, StressSteps
from fatigue_post.tensors import von_mises
from fatigue_post.units import MM_PER, MPA_PER
from fatigue_post.vibration.modes import Harmonic, Modes

from ..files import PathLike
from .components import peak
from .contents import Contents
from .description import describe_mesh, describe_result
from .formats import read_source
from .input_file import refusing
from .matching import on_mesh_of
from .placement import Placement, check_numbers, needs_sites
from .solver_steps import history_warnings, load_warnings, other_part
from .source import BlockReader, CellValues, NodeValues, Options, Patch, Source, Stored, numbered
from .stated_units import length_unit_doubts, stress_unit_doubts, stress_unit_mend
from .step_ranges import assembly_doubts, end_of_solver_step, in_range, solver_numbers
from .steps import StoredSteps, Transposed, row_count
from .strain import at_steps, shear_by_values, strains_at, with_tensor_shear, yield_warnings
from .surface_stress import SurfaceCheck

_PEAK_KEPT = 0.9


@dataclass(frozen=True, eq=False)
class ReadMesh(Mesh):
    """A mesh that knows the files read for it, so that no result on it is written over one."""

    files: list[Path] = field(default_factory=list)


class Model:
    """A mesh and the stress results on it, as ``read_model`` gives them. A result is read when it is asked for."""

    def __init__(
        self,
        source: Source,
        name: str,
        stress_unit: str,
        components: str | None,
        parent: Model | None = None,
    ) -> None:
        self.name = name
        self.stress_unit = stress_unit
        self.mesh = source.mesh
        self.results = numbered(source.results)
        self._contents = Contents(name, self.results, tuple(source.scalars))
        self._source = source
        self._components = components
        self._surface = SurfaceCheck(source)
        self._warnings: dict[str, None] = parent._warnings if parent else {}
        self._files: list[Path] = self.mesh.files if isinstance(self.mesh, ReadMesh) else []
        self._files += [file for file in dict.fromkeys(source.files) if file not in self._files]
        self._used: dict[str, tuple[int, Sequence[int]]] = {}
        self._joined: dict[Path, Model] = {}
        self._placement: Placement = (
            parent._placement if parent and parent._has_rows_for(source) else Placement(source)
        )
        self._file_warnings: tuple[str, ...] = parent._file_warnings if parent else ()
        self._file_warnings += self._warn(
            *source.warnings, *length_unit_doubts(source.length_unit, self.mesh.length_unit)
        )

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.mesh.points)} nodes, {len(self.results)} stress results>"

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that was read, joined ones included."""
        return tuple(self._files)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know about the files, and about the results that were read so far."""
        return tuple(self._warnings)

    @property
    def scalars(self) -> tuple[str, ...]:
        """The names of the nodal scalar fields."""
        return tuple(self._source.scalars)

    def stress(
        self, step: int | None = None, field: str | None = None, *, solver_step: int | None = None
    ) -> StressField:
        """One result in MPa. ``step`` counts the stress results from 1; either may be left out if the rest tells.

        In place of ``step``, ``solver_step`` takes the last result of the solver's own step, load step or subcase.
        """
        if solver_step is None:
            result = self._contents.one(step, field)
        elif step is None:
            with refusing(self.name):
                result = end_of_solver_step(self._contents.of_field(field), solver_step)
        else:
            raise FatigueError("Give step or solver_step, not both.")
        found = list(load_warnings(result, self.results))
        values = self._rows(result, found, check_peak=True)
        if result.kind != "imaginary" and not (peak(values[:100]) or peak(values)):
            text = f"step {result.step} of {result.field} is zero everywhere: an unloaded state. Choose a loaded step."
            found.append(doubt("zero_stress", text))
        other = other_part(result, self.results)
        series = [one for one in self.results if one.field == result.field]
        found += self._note_use(self._name_of(result), series, [series.index(result)])
        return StressField(
            values,
            self._placement.sites,
            self.mesh,
            self._name_of(result),
            self._carried(found),
            other_part=self._name_of(other) if other else "",
        )

    def steps(
        self, field: str | None = None, *, first: int | None = None, last: int | None = None
    ) -> StressSteps:
        """The steps of a field, in the file's order, as a history in MPa. It need not fit in memory.

        ``first`` and ``last`` count results as ``step`` does, and are included. By default all are taken, but for
        mode shapes that stand beside other steps.
        """
        series = self._contents.series(field)
        with refusing(self.name):
            chosen = in_range([result.step for result in series], first, last, "steps")
        in_time = [place for place in chosen if series[place].kind != "mode"]
        if first is None and 1 < len(in_time) < len(chosen):
            text = f"its {len(chosen) - len(in_time)} mode shapes are left out of the history."
            steps = self._history(series, in_time, is_whole=True)
            steps.warnings += self._warn(warning("modes_skipped", text))
            return steps
        return self._history(series, chosen, is_whole=first is None)

    def solver_steps(
        self, field: str | None = None, *, first: int | None = None, last: int | None = None
    ) -> StressSteps:
        """The same for all results of the solver's own steps from ``first`` to ``last``."""
        series = self._contents.series(field)
        with refusing(self.name):
            chosen = in_range(solver_numbers(series, "solver_steps"), first, last, "solver_steps")
        return self._history(series, chosen, is_whole=first is None)

    def modes(
        self,
        damping: ArrayLike,
        participation: PathLike | ArrayLike | None = None,
        *,
        solver_step: int | None = None,
        frequency: ArrayLike | None = None,
        modal_mass: ArrayLike | None = None,
        total_mass: float | None = None,
    ) -> Modes:
        """The mode shapes, with their ``damping`` as a share of critical, for loads with ``base`` or ``force``.

        ``participation`` is CalculiX's .dat of the same run, a table with the columns x, y and z, or (modes, 3). The
        other arguments give what the file lacks, in its own units, or choose among several ``solver_step`` of modes.
        """
        from . import modes as modal

        with refusing(self.name):
            results = modal.mode_results(
                self._contents.series(None), solver_step, frequency is not None
            )
            told = [result.mode for result in results if result.mode]
            hertz = as_floats(
                [mode.frequency for mode in told] if frequency is None else frequency, "frequency"
            )
        factors = modal.factors_of(told, participation, hertz)
        found: list[str] = []
        fields = [self._field(result, found) for result in results]
        total = factors.total_mass if factors and total_mass is None else total_mass
        total = None if total is None else np.broadcast_to(total, 3)
        with refusing(self.name):
            found += modal.unit_doubts(self.mesh, self.stress_unit, total)
            found += modal.shape_doubts(self.mesh, told, factors)
        if modal_mass is None:
            modal_mass, assumed = modal.masses_of(told)
            found += assumed
        newtons = (
            MPA_PER[self.stress_unit] * MM_PER[self.mesh.length_unit] ** 2
        )  # in its unit of force
        shapes = [mode.displacement for mode in told if mode.displacement]
        return Modes(
            fields,
            hertz,
            cast(Floats, damping),
            factors.factors if factors else None,
            displacement=modal.Shapes(shapes, self.name) if len(shapes) == len(results) else None,
            modal_mass=newtons * as_floats(modal_mass, "modal_mass"),
            total_mass=None if total is None else newtons * total,
            length_unit=self.mesh.length_unit,
            name=f"{self.name}, {len(results)} modes",
            warnings=self._carried(found),
        )

    def harmonic(self, solver_step: int | None = None) -> Harmonic:
        """The complex results of a harmonic run, for a load with a PSD, a sweep or a dwell."""
        from .modes import harmonic_results

        with refusing(self.name):
            pairs = harmonic_results(self.results, solver_step)
        found: list[str] = []
        return Harmonic(
            [self._field(real, found) for real, _ in pairs],
            np.array([real.time for real, _ in pairs]),
            imaginary=[self._field(imaginary, found) for _, imaginary in pairs],
            name=f"{self.name}, {len(pairs)} frequencies",
            warnings=self._carried(found),
        )

    def _field(self, result: Stored, found: list[str]) -> StressField:
        return StressField(
            self._rows(result, found), self._placement.sites, self.mesh, self._name_of(result)
        )

    def _history(
        self, series: Sequence[Stored], chosen: Sequence[int], is_whole: bool
    ) -> StressSteps:
        results = [series[place] for place in chosen]
        if len(results) < 2:
            where = " in this range" if len(series) > 1 else ""
            raise FatigueError(
                f"{self.name}: {results[0].field} has one step{where}, which is no history. "
                "Give it a channel or a sine, or export every step."
            )
        times = [result.time for result in results if result.time is not None]
        found = [
            *history_warnings(results),
            *(text for result in results for text in result.warnings),
        ]
        if (np.diff(times) < 0).any():
            found.append(
                warning(
                    "step_order",
                    "the times of its steps do not rise. They are taken in the file's order.",
                )
            )
        with refusing(self.name):
            sites = self._placement.sites
            direct = self._source.blocks.get(results[0].field)
            if (
                direct
                and sites is None
                and all(np.isfinite(p.values.sum()) for p in self._load(results[0]))
            ):
                self._rows(results[0], found)  # for its checks and warnings
                found += self._stored_warnings(
                    results[-1], self._load(results[-1])
                )  # the first may be unloaded
                reader: BlockReader = partial(
                    self._block, direct, chosen if len(results) < len(series) else None
                )
            else:
                reader = Transposed(
                    lambda step: self._rows(results[step], found),
                    len(results),
                    row_count(self.mesh, sites),
                )
            if is_whole:
                found += assembly_doubts(results, lambda result: self._rows(result, []), reader)
        name = f"{self.name}, {results[0].field}"
        if len(results) < len(series):
            name += f", steps {results[0].step} to {results[-1].step}"
        found += self._note_use(name, series, chosen)
        strain = partial(self._strain, series, chosen)
        return StoredSteps(
            reader, len(results), sites, self.mesh, name, self._carried(found), strain
        )

    def _strain(
        self, series: Sequence[Stored], chosen: Sequence[int], field: str | None, shear: str | None
    ) -> StressSteps:
        def rows(strain: Stored, shear: str) -> Floats:
            return self._placement.rows(with_tensor_shear(self._load(strain), shear))

        with refusing(self.name):
            strains = strains_at(self._source, series, chosen, field)
            shear = shear or self._source.strain_shear or self._shear_of(series, field, rows)
            sites = self._placement.sites
            reader = Transposed(
                lambda step: rows(strains[step], shear), len(strains), row_count(self.mesh, sites)
            )
        return StoredSteps(
            reader, len(strains), sites, self.mesh, f"{self.name}, {strains[0].field}"
        )

    def _shear_of(
        self, series: Sequence[Stored], field: str | None, rows: Callable[[Stored, str], Floats]
    ) -> str:
        """From the first step with shear. Without any, both kinds are the same."""
        for place, result in enumerate(series):
            (strain,) = strains_at(self._source, series, [place], field)
            values = rows(strain, "tensor")
            if peak(values[:, 3:]) > 1e-3 * peak(values):
                stress = self._placement.rows(self._load(result))
                if shear := shear_by_values(stress, partial(rows, strain)):
                    return shear
                raise FatigueError(
                    f'the shear of {strain.field} could be of either kind. Set strain_shear = "engineering" '
                    '(γ, as Abaqus, Ansys and Nastran store it) or "tensor" (γ / 2).'
                )
        return "tensor"

    def _note_use(self, name: str, series: Sequence[Stored], chosen: Sequence[int]) -> list[str]:
        """Keep which steps a stress of this ``name`` is from, and warn if the run had yielded by then."""
        self._used[name] = len(series), chosen
        with refusing(self.name):
            return list(yield_warnings(self._source, len(series), chosen[-1]))

    def _highest(self, scalar: str, stresses: Sequence[str]) -> tuple[Floats, bool]:
        """A nodal field's highest values over the steps of the named ``stresses``, and whether it varies over them."""
        models = [
            model for model in (self, *self._joined.values()) if model._used.keys() & set(stresses)
        ]
        having = [
            model
            for model in models
            if scalar.strip().casefold() in map(str.casefold, model.scalars)
        ]
        low = np.full(len(self.mesh.points), np.nan)
        high = low
        for model in having or [self]:
            loads = model._source.scalars[
                model._contents.named(scalar, model.scalars, "nodal field")
            ]
            uses = [model._used[name] for name in stresses if name in model._used] or [(0, ())]
            for load in dict.fromkeys(load for use in uses for load in at_steps(loads, *use)):
                with refusing(model.name):
                    values = load()
                low = np.fmin(low, values)
                high = np.fmax(high, values)
        return high, peak(high - low) > 0.01 * peak(high)

    def _over_steps(self, scalar: str, stress: str) -> Floats | None:
        """A nodal field (steps, nodes) at the steps of the named ``stress``, if it was stored at each."""
        for model in (self, *self._joined.values()):
            names = {name.casefold(): name for name in model.scalars}
            if stress in model._used and scalar.strip().casefold() in names:
                loads = model._source.scalars[names[scalar.strip().casefold()]]
                steps, chosen = model._used[stress]
                if len(loads) == steps:
                    with refusing(model.name):
                        return np.array([loads[place]() for place in chosen])
        return None

    def scalar(self, name: str, step: int | None = None) -> Floats:
        """A nodal field such as temperature, as stored, with NaN where it has no value. ``step`` counts from 1."""
        loads: Sequence[Callable[[], Floats]] = self._source.scalars[
            self._contents.named(name, self.scalars, "nodal field")
        ]
        if step is None and len(loads) > 1:
            raise FatigueError(
                f"{self.name}: {name} has {len(loads)} steps. Set step to one of them."
            )
        if step is not None and self._contents.step_number(step) > len(loads):
            raise FatigueError(
                f"{self.name}: {name} has no step {step}. Choose from 1 to {len(loads)}."
            )
        with refusing(self.name):
            return loads[(step or 1) - 1]()

    def joined(self, path: PathLike) -> Model:
        """The results of another file, in the same units, on this mesh. A file with another mesh is refused."""
        key = Path(path).absolute()
        if key not in self._joined:
            other = read_source(path, Options(self._components, self._source))
            with refusing(path):
                other = on_mesh_of(self._source, other, self.name)
            self._joined[key] = Model(
                other, str(Path(path)), self.stress_unit, self._components, self
            )
        return self._joined[key]

    def describe(self) -> dict[str, Any]:
        """What the file holds, with values as stored. This reads every result."""
        stresses = []
        refusals = []
        self._warn(*history_warnings([result for result in self.results if not result.secondary]))
        for result in self.results:
            try:
                with refusing(self.name):
                    patches = self._load(result)
                    stresses += describe_result(result, patches, self.mesh)
                    if not result.secondary:
                        self._warn(*self._stored_warnings(result, patches))
            except FatigueError as error:
                if not result.secondary:
                    raise
                refusals.append(str(error))
        if refusals and not stresses:
            raise FatigueError(refusals[0])
        if not self.results:
            self._warn(warning("no_tensor", "it holds no stress tensor."))
        return {
            "kind": "model",
            "file": self.name,
            **describe_mesh(self.mesh),
            "stresses": stresses,
            "scalars": list(self.scalars),
            "warnings": list(dict.fromkeys([*self.warnings, *refusals])),
        }

    def _name_of(self, result: Stored) -> str:
        return f"{self.name}, {result.field}, step {result.step}"

    def _stored_warnings(self, result: Stored, patches: Sequence[Patch]) -> Iterator[str]:
        yield from result.warnings
        for patch in patches:
            yield from patch.warnings
        told = {getattr(text, "code", "") for text in result.warnings}
        yield from (found for found in self._surface.doubts(patches) if found.code not in told)

    def _has_rows_for(self, other: Source) -> bool:
        ours = self._source
        same_repeats = other.repeats is None or (
            ours.repeats is not None and np.array_equal(ours.repeats, other.repeats)
        )
        return not needs_sites(other) or (
            needs_sites(ours) and ours.faces >= other.faces and same_repeats
        )

    def _warn(self, *texts: str) -> tuple[str, ...]:
        named = prefixed(f"{self.name}: ", texts)
        self._warnings.update(dict.fromkeys(named))
        return named

    def _carried(self, found: Sequence[str]) -> tuple[str, ...]:
        """The warnings that travel with a stress: those of its files, and those ``found`` in reading it."""
        return each_once([*self._file_warnings, *self._warn(*found)])

    def _load(self, result: Stored) -> Sequence[Patch]:
        patches = result.load()
        for patch in patches:
            check_numbers(patch, self.mesh)
        return patches

    def _rows(self, result: Stored, found: list[str], check_peak: bool = False) -> Floats:
        """The result in MPa, by row. Its warnings are added to ``found``."""
        with refusing(self.name):
            patches = self._load(result)
            self._check_usable(patches)
            found += self._stored_warnings(result, patches)
            found += stress_unit_doubts(result.unit, self.stress_unit)
            values = self._placement.rows(patches)
            given = np.zeros(len(self.mesh.points), bool)
            sites = self._placement.sites
            has_stress = ~np.isnan(values[:, 0])
            given[sites.row_nodes[has_stress] if sites else has_stress] = True
            if not given.any():
                raise FatigueError(
                    f"step {result.step} of {result.field} has no stress on any solid, shell or plane element. "
                    "Choose another step, or export the stress of those elements."
                )
            if not given.all():
                text = (
                    f"{np.count_nonzero(~given)} of {len(given)} nodes have no {result.field} and are not assessed "
                    f"(the first is node {self.mesh.node_ids[np.argmin(given)]})."
                )
                found.append(warning("nodes_without_stress", text))
            if check_peak and result.location != "node":
                found += self._peak_warnings(result, patches, values)
            values *= MPA_PER[self.stress_unit]
        return values

    def _check_usable(self, patches: Sequence[Patch]) -> None:
        if (stated := self._source.stress_unit) not in (None, self.stress_unit):
            raise FatigueError(
                f"its stress is in {stated}, not {self.stress_unit}. {stress_unit_mend(stated)}"
            )
        for patch in patches:
            if isinstance(patch, CellValues) and patch.refusal:
                raise FatigueError(patch.refusal)

    def _peak_warnings(
        self, result: Stored, patches: Sequence[Patch], values: Floats
    ) -> Iterator[str]:
        stored = max(
            entry["max_von_mises"] for entry in describe_result(result, patches, self.mesh)
        )
        if (nodal := np.nanmax(von_mises(values))) < _PEAK_KEPT * stored:
            yield doubt(
                "peak_lost",
                f"in step {result.step} of {result.field} the von Mises stress peaks at {stored:.4g} in an element "
                f"but at {nodal:.4g} on the nodes. Neighbouring elements disagree: refine the mesh there.",
            )

    def _block(self, direct: BlockReader, chosen: Sequence[int] | None, rows: Indices) -> Floats:
        values = direct(rows) if chosen is None else direct(rows)[list(chosen)]
        check_numbers(NodeValues(values.swapaxes(0, 1), rows), self.mesh)
        values *= MPA_PER[self.stress_unit]
        return values


def with_length_unit(source: Source, length_unit: str) -> Source:
    """The source on a mesh of its own that is in ``length_unit``."""
    mesh = source.mesh
    if not len(mesh.points) and not mesh.cells:
        raise FatigueError("it holds no nodes. Export the mesh with the results.")
    return replace(
        source,
        mesh=ReadMesh(
            mesh.points, mesh.cells, mesh.node_ids, mesh.node_sets, mesh.cell_sets, length_unit
        ),
    )
