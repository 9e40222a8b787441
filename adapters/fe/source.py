"""What a reader hands over: a mesh, and stress results that are read when asked for, as the file stores them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypeAlias

from fatigue_post.arrays import Flags, Floats, Indices
from fatigue_post.mesh.mesh import Mesh


@dataclass(frozen=True, eq=False)
class NodeValues:
    """Tensors (rows, faces, 6) at ``nodes`` (indices; all in order when None). A node may occur several times.

    ``faces`` is 1, or 2 for a shell's top and bottom. A tensor of NaN means that the file gives none.
    Values ``in_shell_axes`` refer, on shells, to the axes of ``shells.projected_axes``. The ``warnings``
    are those that only the values could tell.
    """

    values: Floats
    nodes: Indices | None = None
    in_shell_axes: bool = False
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class CellValues:
    """Tensors (cells, points, faces, 6) in ``cells`` (indices, counted through the mesh's blocks).

    The points are the cell's first nodes when ``at_nodes``, or else lie at the reference coordinates ``at``;
    with neither, they lie somewhere in the cell and only their mean is used. ``axes`` (cells, points or 1, 3, 3)
    holds as columns the axes that the components refer to. Values that are ``shown_only`` repeat what others give
    better. A ``refusal`` says why the values can be described but not assessed.
    """

    values: Floats
    cells: Indices
    at_nodes: bool = False
    at: Floats | None = None
    axes: Floats | None = None
    in_shell_axes: bool = False
    shown_only: bool = False
    refusal: str = ""
    warnings: tuple[str, ...] = ()


Patch: TypeAlias = "NodeValues | CellValues"
# "real" and "imaginary" are the parts of a harmonic response; "harmonic" is at a frequency, with no more known.
Kind: TypeAlias = Literal[
    "static", "transient", "mode", "buckling", "real", "imaginary", "harmonic", "spectrum"
]
BlockReader: TypeAlias = "Callable[[Indices], Floats]"


@dataclass(frozen=True, eq=False)
class Mode:
    """What a file tells of a mode of vibration, in its own units: the ``frequency`` in Hz, and the modal ``mass``.

    ``participation`` is φᵀM·direction over that mass, along x, y and z. ``displacement`` loads the shape as
    (nodes, 3) in global axes, with NaN where it has none.
    """

    frequency: float
    mass: float | None = None
    participation: tuple[float, float, float] | None = None
    displacement: Callable[[], Floats] | None = None


@dataclass(frozen=True, eq=False)
class Stored:
    """One stress result of a file.

    ``location`` is "node", "element", "element-node" or "gauss". A ``secondary`` result is another view of one
    that the file also holds, and is taken only by name. The ``warnings`` apply once the result is used.

    ``step`` counts the results. ``solver_step`` is the solver's own step, load step or subcase, and ``step_name``
    its name where it has one. ``increment`` counts within that, and for a mode is the mode's number. These, the
    ``kind``, the ``unit`` and what is known of a ``mode`` are None where the file does not tell.
    """

    field: str
    location: str
    load: Callable[[], Sequence[Patch]]
    time: float | None = None
    secondary: bool = False
    warnings: tuple[str, ...] = ()
    step: int = 0
    solver_step: int | None = None
    step_name: str = ""
    increment: int | None = None
    kind: Kind | None = None
    unit: str | None = None
    mode: Mode | None = None


@dataclass(frozen=True)
class Output:
    """What an input file tells of the results. For a .frd it may ask for ``local`` axes or ``section_forces``.

    Other files have local axes where the model is ``oriented``, unless they are made from the .frd that it asks for.
    ``step_ends`` are the total times at which its steps end, as far as they can be told.
    """

    oriented: bool = False
    asks_for_frd: bool = False
    local: bool = False
    section_forces: bool = False
    step_ends: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Source:
    """All that one file holds, in its own units.

    ``materials`` labels each cell: stress is never averaged between labels. ``faces`` is 2 where shells have
    stress on both. ``repeats`` lists a node once for every further row that it has. ``scalars`` gives a loader
    for each step of a nodal field, and ``blocks`` for a field its (steps, nodes, 6) at chosen nodes, where the file
    can serve that directly. ``unlabelled`` says that the order of some components is a convention, ``in_global_axes``
    that the file vouches for those. ``files`` are those read beside the file itself.
    ``parts`` gives the nodes and cells of each part, where parts count their numbers anew; a mesh that is
    ``numbered_by_order`` has none of the solver's. ``stress_unit`` is one that the file states beyond doubt,
    and ``length_unit`` one that it names.

    ``shells`` marks the cells that bend, where the file tells them from plane elements and membranes. Elsewhere
    ``deflects`` may tell whether the nodes move along z. ``surface_mend`` says how the solver is made to write
    the stress at the surface of shells and beams. ``output`` is how an input file asks for the stress.

    ``strains`` are the total strains as stored, and ``strain_shear`` their kind of shear where the format fixes it.
    ``plastic`` gives a loader for each step of any plastic strain that is not among the ``scalars``.
    """

    mesh: Mesh
    results: Sequence[Stored] = ()
    scalars: Mapping[str, Sequence[Callable[[], Floats]]] = field(default_factory=dict)
    materials: Indices | None = None
    faces: int = 1
    repeats: Indices | None = None
    blocks: Mapping[str, BlockReader] = field(default_factory=dict)
    unlabelled: bool = False
    in_global_axes: bool = False
    parts: Mapping[str, tuple[Indices, Indices]] = field(default_factory=dict)
    numbered_by_order: bool = False
    stress_unit: str | None = None
    length_unit: str | None = None
    shells: Flags | None = None
    deflects: Callable[[], bool] | None = None
    surface_mend: str = ""
    output: Output | None = None
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    strains: Sequence[Stored] = ()
    strain_shear: str | None = None
    plastic: Mapping[str, Sequence[Callable[[], Floats]]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Options:
    """What the user says about a file: its ``components``, and for a table the ``base`` that holds its mesh."""

    components: str | None = None
    base: Source | None = None


def numbered(results: Sequence[Stored]) -> tuple[Stored, ...]:
    """The results with their step numbers: counted within each field, or through fields that have one each."""
    primary = [result.field for result in results if not result.secondary]
    through = len(set(primary)) == len(primary)
    counts: Counter[str | None] = Counter()
    found = []
    for result in results:
        key = None if through and not result.secondary else result.field
        counts[key] += 1
        found.append(replace(result, step=counts[key]))
    return tuple(found)
