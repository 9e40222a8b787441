"""A mock of odbAccess after the Abaqus Scripting Reference, for Python 2.7 and 3. Its .odb is JSON."""

import json

import numpy as np


class OdbError(Exception):
    pass


class Thing(object):
    """Members that are listed in ``raising`` exist, but raise as those of the other precision do."""

    raising = ()

    def __init__(self, **members):
        self.__dict__.update(members)

    def __getattr__(self, name):
        raise (OdbError if name in self.raising else AttributeError)(name)


class Repository(object):
    """It has keys, and cannot be iterated."""

    def __init__(self, pairs=()):
        self._pairs = list(pairs)

    def keys(self):
        return [name for name, _ in self._pairs]

    def __getitem__(self, name):
        return dict(self._pairs)[name]


def native(text):
    return text if isinstance(text, str) else text.encode("utf-8")


def members(labels):
    return [Thing(label=label) for label in labels]


def instance_of(given):
    name = native(given["name"])
    return Thing(
        name=name,
        nodes=[Thing(label=label, coordinates=np.float32(at)) for label, at in given["nodes"]],
        elements=[Thing(label=label, type=kind, connectivity=tuple(nodes)) for label, kind, nodes in given["elements"]],
        getElementFromLabel=lambda label: Thing(label=label, instanceName=name),
        sectionAssignments=[
            Thing(sectionName=given["section"], region=Thing(elements=members(row[0] for row in given["elements"])))
        ],
        materialOrientations=[Thing()] * given["oriented"],
        nodeSets=Repository((native(key), Thing(nodes=members(found))) for key, found in given["sets"].items()),
        elementSets=Repository([("ONE", Thing(elements=members([given["elements"][0][0]])))]),
    )


class Field(object):
    """``rows`` are pairs of a block and one of its rows."""

    def __init__(self, given, instances, rows=None):
        self._given, self._instances = given, instances
        self._rows = [(block, row) for block in given["blocks"] for row in block["rows"]] if rows is None else rows
        self.isComplex = any("imaginary" in row for _, row in self._rows)
        self.locations = [Thing(position=position) for position in given["stored"]]

    def getSubset(self, position=None, region=None):
        rows = [
            (block, row)
            for block, row in self._rows
            if position in (None, block["position"])
            and (region is None or (region.instanceName, region.label) == (native(block["instance"]), row["element"]))
        ]
        return Field(self._given, self._instances, rows)

    def _common(self, block):
        point = block.get("point")
        return {
            "instance": self._instances[native(block["instance"])],
            "position": block["position"],
            "sectionPoint": point and Thing(number=point[0], description=native(point[1])),
        }

    @property
    def values(self):
        double = self._given["double"]
        found = []
        for block, row in self._rows:
            value = Thing(elementLabel=row.get("element"), nodeLabel=row.get("node"), **self._common(block))
            value.precision = "DOUBLE_PRECISION" if double else "SINGLE_PRECISION"
            value.mises, value.press, value.inv3 = row.get("invariants", [None] * 3)
            value.raising = []
            for name, key in (("data", "data"), ("conjugateData", "imaginary"), ("localCoordSystem", "axes")):
                numbers = np.array(row[key], "f8" if double else "f4") if key in row else None
                is_scalar = numbers is not None and numbers.size == 1
                setattr(value, name + "Double" * double, float(numbers[0]) if is_scalar else numbers)
                value.raising.append(name + "Double" * (not double))
            found.append(value)
        return found

    @property
    def bulkDataBlocks(self):
        found = []
        for block in self._given["blocks"]:
            rows = [row for own, row in self._rows if own is block]
            if not rows:
                continue
            bulk = Thing(componentLabels=block.get("components"), **self._common(block))
            bulk.raising = ["data", "conjugateData", "localCoordSystem"] * self._given["double"]
            keys = {"elementLabels": "element", "nodeLabels": "node", "data": "data", "mises": "mises"}
            for name, key in dict(keys, conjugateData="imaginary", localCoordSystem="quaternion").items():
                if name not in bulk.raising:
                    kind = "i4" if name.endswith("Labels") else "f4"
                    setattr(bulk, name, np.array([row[key] for row in rows], kind) if key in rows[0] else None)
            found.append(bulk)
        return found


def step_of(number, given, instances):
    frames = [
        Thing(
            incrementNumber=place,
            mode=place,
            frameValue=frame["value"],
            frequency=frame.get("frequency"),
            loadCase=frame.get("case") and Thing(name=frame["case"]),
            fieldOutputs=Repository((name, Field(field, instances)) for name, field in frame["fields"].items()),
        )
        for place, frame in enumerate(given["frames"])
    ]
    outputs = Repository((name, Thing(data=data)) for name, data in given["history"].items())
    return Thing(
        number=number,
        procedure=given["procedure"],
        domain=given["domain"],
        totalTime=number - 1.0 if given["domain"] == "TIME" else -1.0,
        frames=frames,
        historyRegions=Repository([("Assembly ASSEMBLY", Thing(historyOutputs=outputs))]),
    )


def openOdb(path, readOnly=False):
    assert readOnly
    try:
        with open(path) as stream:
            given = json.load(stream)
    except (EnvironmentError, ValueError):
        raise OdbError("Cannot open file " + path)
    instances = Repository((native(one["name"]), instance_of(one)) for one in given["instances"])
    node_sets = Repository(
        (name, Thing(instanceNames=list(map(native, found)), nodes=list(map(members, found.values()))))
        for name, found in given["sets"].items()
    )
    return Thing(
        rootAssembly=Thing(instances=instances, nodeSets=node_sets, elementSets=Repository()),
        sections=Repository(
            [("SOLID", Thing(material="STEEL", thickness=None)), ("SHELL", Thing(material="ALU", thickness=2.5))]
        ),
        steps=Repository((step["name"], step_of(n, step, instances)) for n, step in enumerate(given["steps"], 1)),
        diagnosticData=Thing(jobStatus=given["status"]),
        close=lambda: None,
    )
