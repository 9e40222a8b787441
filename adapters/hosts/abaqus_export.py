"""Export an Abaqus output database to a file that fatigue-post reads.

    abaqus python fatigue_post_abaqus.py model.odb

THIS SCRIPT HAS NEVER BEEN RUN AGAINST ABAQUS. It follows the Scripting Reference, and is tested on
a mock of odbAccess. Compare some stress components with Abaqus/Viewer before you rely on it.

The file is a zip archive without compression. Its member index.json describes the model, and names
the other members, which are plain arrays.
"""

# Abaqus has Python 2.7 until 2023, so there are no annotations here.
# mypy: allow-untyped-defs, allow-untyped-calls, disable-error-code="var-annotated"

from __future__ import division, print_function

import argparse
import json
import os
import shutil
import sys
import zipfile

import abaqusConstants as constants
import numpy as np
import odbAccess

VERSION = 1
UNTRIED = (
    "This script has never been run against Abaqus, only against a mock of odbAccess. "
    "Compare some stress components with Abaqus/Viewer before you rely on it."
)
STRAINS = ("LE", "E")
SAME_AXES = 1e-4


class Refusal(Exception):
    """What to tell the user in place of a file."""


class Archive(object):
    """The file that is being written."""

    def __init__(self, members):
        self.members = members
        self.count = 0

    def add(self, values):
        """Store an array, and give its entry for the index."""
        array = np.asarray(values)
        kind = "<i4" if array.dtype.kind in "iu" else "<f{}".format(array.dtype.itemsize)
        self.count += 1
        self.members.writestr(str(self.count), array.astype(kind).tobytes())
        return {"member": str(self.count), "type": kind, "shape": list(map(int, array.shape))}


def text(value):
    """Python 2 gives names as bytes, in any encoding."""
    if not isinstance(value, bytes):
        return value
    try:
        return value.decode("utf-8")
    except UnicodeDecodeError:
        return value.decode("latin-1")


def items(repository):
    """A repository is no dictionary: only its keys can be listed."""
    names = repository.keys()
    return [(name, repository[name]) for name in names]


def is_given(values):
    return values is not None and len(values) > 0


def labels(members):
    return np.array([member.label for member in members], int)


def in_instances(holders):
    """Without the values of the assembly's own reference points, springs and connectors."""
    return [holder for holder in holders if holder.instance is not None]


def instance_entry(archive, odb, instance):
    by_type = {}
    for element in instance.elements:
        key = (str(element.type), len(element.connectivity))
        by_type.setdefault(key, []).append((element.label,) + tuple(element.connectivity))
    sections = []
    for assignment in instance.sectionAssignments:
        section = dict(items(odb.sections)).get(assignment.sectionName)
        thickness = getattr(section, "thickness", None)
        is_uniform = str(getattr(section, "thicknessType", "UNIFORM")) == "UNIFORM"
        sections.append(
            {
                "elements": archive.add(labels(assignment.region.elements)),
                "material": text(getattr(section, "material", "") or assignment.sectionName),
                "thickness": thickness if is_uniform and isinstance(thickness, float) else None,
            }
        )
    return {
        "name": text(instance.name),
        "nodes": archive.add(labels(instance.nodes)),
        "points": archive.add(np.array([node.coordinates for node in instance.nodes], float)),
        "elements": [
            {"type": name, "table": archive.add(rows)}
            for (name, _), rows in sorted(by_type.items())
        ],
        "sections": sections,
        "oriented": is_given(instance.materialOrientations),
        "node_sets": {
            text(name): archive.add(labels(found.nodes)) for name, found in items(instance.nodeSets)
        },
        "element_sets": {
            text(name): archive.add(labels(found.elements))
            for name, found in items(instance.elementSets)
        },
    }


def assembly_sets(archive, repository, members):
    """Each set's labels by instance. Abaqus's own sets begin with a blank."""
    return {
        text(name): {
            text(instance): archive.add(labels(own))
            for instance, own in zip(found.instanceNames or (), getattr(found, members))
        }
        for name, found in items(repository)
        if not name.startswith(" ")
    }


def in_its_precision(value, member):
    """A member of a FieldValue. Abaqus raises if it is asked for in the other precision."""
    is_double = value.precision == constants.DOUBLE_PRECISION
    found = getattr(value, member + "Double" * is_double)
    return None if found is None else np.atleast_1d(found)


def section_point(holder):
    point = holder.sectionPoint
    if point is None or point.number < 1:
        return None
    return int(point.number), text(point.description)


def invariants(value):
    """Those of a spring are None."""
    return [float(found or 0) for found in (value.mises, value.press, value.inv3)]


def direction_cosines(quaternions):
    """The matrices (rows, 3, 3) that turn a vector by quaternions whose scalar is last."""
    vector = quaternions[:, :3].astype(float)
    scalar = quaternions[:, 3, None, None].astype(float)
    cross = np.cross(np.eye(3), vector[:, None])
    square = (vector**2).sum(axis=1)[:, None, None]
    outer = vector[:, :, None] * vector[:, None, :]
    return ((scalar**2 - square) * np.eye(3) + 2 * outer + 2 * scalar * cross) / (
        scalar**2 + square
    )


def single_values(field, block, row):
    """The rows of one element in a block, each with its FieldValue."""
    label = int(block.elementLabels[row])
    element = block.instance.getElementFromLabel(label)
    values = [
        value
        for value in field.getSubset(region=element).values
        if section_point(value) == section_point(block)
    ]
    rows = np.flatnonzero(np.asarray(block.elementLabels) == label).tolist()
    if len(rows) != len(values):
        raise ValueError("bulk data and single values disagree")
    return list(zip(rows, values))


def bulk_axes(field, block):
    """Direction cosines, with the local axes as rows.

    A quaternion can be read in two senses, and no invariant tells them apart. So take the sense in
    which it gives the matrix of a single value, at the element where the two differ most.
    """
    matrices = direction_cosines(np.asarray(block.localCoordSystem))
    inverses = matrices.transpose(0, 2, 1)
    pairs = single_values(field, block, np.abs(matrices - inverses).sum(axis=(1, 2)).argmax())
    for axes in (inverses, matrices):
        gaps = [np.abs(axes[row] - value.localCoordSystem).max() for row, value in pairs]
        if max(gaps) < SAME_AXES:
            return axes.astype(np.float32)
    raise ValueError("quaternions and direction cosines disagree")


def bulk_block(field, block, is_stress):
    data = np.array(block.data)
    found = {
        "instance": text(block.instance.name),
        "section_point": section_point(block),
        "components": list(map(str, block.componentLabels)),
        "elements": np.array(block.elementLabels),
        "data": data,
    }
    if block.position == constants.ELEMENT_NODAL:
        found["nodes"] = np.array(block.nodeLabels)
    if field.isComplex:
        found["imaginary"] = np.array(block.conjugateData)
    if is_given(block.localCoordSystem):
        found["axes"] = bulk_axes(field, block)
    if is_stress:
        pairs = single_values(field, block, np.abs(data).sum(axis=1).argmax())
        if is_given(block.mises):
            found["mises"] = np.array(block.mises).ravel()
        found["checked_rows"] = np.array([row for row, _ in pairs])
        found["invariants"] = np.array([invariants(value) for _, value in pairs])
    return found


def blocks_by_value(field, is_stress):
    """The same blocks, slowly."""
    groups = {}
    for value in in_instances(field.values):
        has_axes = is_given(in_its_precision(value, "localCoordSystem"))
        width = len(in_its_precision(value, "data"))
        key = (value.instance.name, section_point(value), width, has_axes)
        groups.setdefault(key, []).append(value)
    for (name, point, width, has_axes), values in groups.items():
        data = np.array([in_its_precision(value, "data") for value in values])
        pairs = {3: "11 22 12", 4: "11 22 33 12", 6: "11 22 33 12 13 23"}.get(width, "")
        found = {
            "instance": text(name),
            "section_point": point,
            "components": pairs.split(),
            "elements": np.array([value.elementLabel for value in values]),
            "data": data,
        }
        if values[0].position == constants.ELEMENT_NODAL:
            found["nodes"] = np.array([value.nodeLabel for value in values])
        if field.isComplex:
            found["imaginary"] = np.array([in_its_precision(v, "conjugateData") for v in values])
        if has_axes:
            found["axes"] = np.array([in_its_precision(v, "localCoordSystem") for v in values])
        if is_stress:
            found["checked_rows"] = np.arange(len(values))
            found["invariants"] = np.array([invariants(value) for value in values])
        yield found


def blocks_at(field, position, is_stress):
    subset = field.getSubset(position=position)
    try:
        blocks = in_instances(subset.bulkDataBlocks)
        return [bulk_block(subset, block, is_stress) for block in blocks]
    except Exception:  # bulk data raises in double precision, and Abaqus names no class for that
        return list(blocks_by_value(subset, is_stress))


def tensor_entry(archive, field, is_stress):
    """At the nodes of each element. If some were stored there, Abaqus extrapolates no others."""
    blocks = blocks_at(field, constants.ELEMENT_NODAL, is_stress)
    stored = [location.position for location in field.locations]
    if constants.ELEMENT_NODAL in stored and constants.INTEGRATION_POINT in stored:
        blocks += blocks_at(field, constants.INTEGRATION_POINT, is_stress)
    return [
        {
            key: archive.add(value) if isinstance(value, np.ndarray) else value
            for key, value in block.items()
        }
        for block in blocks
    ]


def nodal_entry(archive, field):
    """By instance, the labels and the values."""
    by_instance = {}
    for value in in_instances(field.values):
        row = (value.nodeLabel, in_its_precision(value, "data"))
        by_instance.setdefault(text(value.instance.name), []).append(row)
    return {
        name: {
            "nodes": archive.add([label for label, _ in rows]),
            "data": archive.add([data for _, data in rows]),
        }
        for name, rows in by_instance.items()
    }


def largest(field):
    try:
        return max(float(np.max(block.data)) for block in field.bulkDataBlocks)
    except Exception:  # double precision
        return max(float(in_its_precision(value, "data")[0]) for value in field.values)


def modal_values(step, mode):
    """The generalised mass and the participation factors, from the step's history output."""
    return {
        name: float(value)
        for _, region in items(step.historyRegions)
        for name, output in items(region.historyOutputs)
        if name in ("GM", "PF1", "PF2", "PF3")
        for number, value in output.data
        if number == mode
    }


def frame_entry(archive, step, frame):
    outputs = frame.fieldOutputs
    names = list(outputs.keys())
    entry = {
        "increment": int(frame.incrementNumber),
        "value": float(frame.frameValue),
        "load_case": text(frame.loadCase.name) if frame.loadCase else None,
        "stress": tensor_entry(archive, outputs["S"], True),
        "strains": {
            name: tensor_entry(archive, outputs[name], False) for name in STRAINS if name in names
        },
    }
    if not entry["stress"]:
        raise Refusal(
            "S is stored only at centroids or averaged at nodes. Ask for it at the integration "
            "points, and solve again."
        )
    if "NT11" in names:
        entry["temperature"] = nodal_entry(archive, outputs["NT11"])
    if "PEEQ" in names:
        entry["plastic_strain"] = largest(outputs["PEEQ"])
    if step.procedure.upper().startswith("*FREQUENCY"):
        entry["mode"] = dict(modal_values(step, frame.mode), frequency=float(frame.frequency))
        entry["increment"] = int(frame.mode)
        if "U" in names:
            entry["displacement"] = nodal_entry(archive, outputs["U"])
    return entry


def chosen_frames(step, last, initial):
    """Those with stress. Frame 0 is the state before the step, and no result of it."""
    frames = [step.frames[index] for index in range(len(step.frames))]
    if frames and not (initial or frames[0].frameValue or frames[0].loadCase):
        frames = frames[1:]
    frames = [frame for frame in frames if "S" in list(frame.fieldOutputs.keys())]
    if last and step.domain == constants.TIME and not any(frame.loadCase for frame in frames):
        return frames[: int(initial and len(frames) > 1)] + frames[-1:]
    return frames


def write_index(archive, odb, options):
    assembly = odb.rootAssembly
    steps = []
    for place, (name, step) in enumerate(items(odb.steps)):
        initial = options.initial and place == 0 and step.domain == constants.TIME
        frames = chosen_frames(step, options.last, initial)
        steps.append(
            {
                "name": text(name),
                "number": int(step.number),
                "procedure": text(step.procedure),
                "domain": str(step.domain),
                "start": float(step.totalTime),
                "frames": [frame_entry(archive, step, frame) for frame in frames],
            }
        )
        print("Step {}: {} frames with stress".format(step.number, len(frames)))
    if not any(step["frames"] for step in steps):
        raise Refusal("It holds no stress. Ask for the field output S, and solve again.")
    index = {
        "format": "fatigue-post odb export",
        "version": VERSION,
        "status": str(odb.diagnosticData.jobStatus),
        "instances": [
            instance_entry(archive, odb, instance)
            for _, instance in items(assembly.instances)
            if is_given(instance.elements)
        ],
        "node_sets": assembly_sets(archive, assembly.nodeSets, "nodes"),
        "element_sets": assembly_sets(archive, assembly.elementSets, "elements"),
        "steps": steps,
    }
    archive.members.writestr("index.json", json.dumps(index))


def export(options):
    """Write beside the database. An earlier export stays until the new one is whole."""
    target = os.path.splitext(options.odb)[0] + ".odbx"
    unfinished = target + ".part"
    odb = odbAccess.openOdb(options.odb, readOnly=True)
    try:
        with zipfile.ZipFile(unfinished, "w", allowZip64=True) as members:
            write_index(Archive(members), odb, options)
        if os.path.exists(target):
            os.remove(target)
        shutil.move(unfinished, target)  # Python 2 has no os.replace
    finally:
        odb.close()
        if os.path.exists(unfinished):
            os.remove(unfinished)
    return target


def main():
    parser = argparse.ArgumentParser(description="Export an .odb for fatigue-post. " + UNTRIED)
    parser.add_argument("odb", help="the output database")
    parser.add_argument("--last", action="store_true", help="only the end of each step in time")
    parser.add_argument("--initial", action="store_true", help="also the state before step 1")
    options = parser.parse_args()
    print(UNTRIED)
    try:
        print("Wrote " + export(options))
    except (EnvironmentError, Refusal, odbAccess.OdbError) as error:
        sys.exit("{}: {}".format(options.odb, error))


if __name__ == "__main__":
    main()
