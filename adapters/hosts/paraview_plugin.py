"""The ParaView plugin: an XML file that declares the filter Fatigue Life and holds its script.

ParaView 5.11 on Python 3.11, as in Debian 12, cannot load plugins that are Python files. It does load XML.
"""

from __future__ import annotations

from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from .scripts import installed_command, script_text

_UNSTRUCTURED_GRID = "4"
# name: (default, what the panel says about it)
_PROPERTIES: dict[str, tuple[Any, str]] = {
    "JobFile": (
        "",
        "A job file, run on the loaded model. It takes the place of every other property but Command.",
    ),
    "HistoryFile": (
        "",
        "The rig record. Without one, the time steps of the model are the history.",
    ),
    "Loads": (
        "",
        "channel: step or array / load that was solved. For example, Axial: 1 / 10; Torque: 2 / 100",
    ),
    "Repeats": (1.0, "How many times the history is applied."),
    "Material": ("", "A name in the material library. Values below that are not 0 override it."),
    "TensileStrength": (0.0, "In MPa."),
    "Amplitude": (0.0, "The stress amplitude at the knee of the S-N curve for R = -1, in MPa."),
    "Cycles": (1e6, "The life at the knee."),
    "Slope": (5.0, "The exponent of the S-N curve."),
    "Criterion": ("normal_stress", "As in a job file."),
    "MeanStress": ("goodman", "As in a job file. Empty for a criterion with its own mean term."),
    "StressUnit": ("MPa", "That of the model: MPa, Pa, kPa, GPa, psi or ksi."),
    "LengthUnit": ("mm", "That of the model: mm, m or in."),
    "Command": ("fatigue-post", "The path of the fatigue-post command."),
}


def _script(call: str) -> str:
    """ParaView makes a script the body of a function, in which the properties are variables."""
    source = script_text("paraview_filter")
    return f"life = {{'__name__': 'fatigue_life'}}\nexec({source!a}, life)\n{call}\n"


def _property(proxy: Element, kind: str, name: str, default: object, **more: str) -> Element:
    settings = {"name": name, "number_of_elements": "1", "default_values": str(default), **more}
    return SubElement(proxy, f"{kind}VectorProperty", settings)


def plugin_text() -> str:
    """The plugin file, set to call the command of this installation."""
    root = Element("ServerManagerConfiguration")
    about = {"name": "FatigueLife", "label": "Fatigue Life", "class": "vtkPythonProgrammableFilter"}
    proxy = SubElement(SubElement(root, "ProxyGroup", name="filters"), "SourceProxy", about)
    SubElement(
        proxy, "Documentation", short_help="Fatigue damage and life at the nodes of a solved model."
    )
    source = SubElement(proxy, "InputProperty", name="Input", command="SetInputConnection")
    groups = SubElement(source, "ProxyGroupDomain", name="groups")
    for group in ("sources", "filters"):
        SubElement(groups, "Group", name=group)
    SubElement(
        SubElement(source, "DataTypeDomain", name="input_type"), "DataType", value="vtkDataSet"
    )

    for name, (default, text) in _PROPERTIES.items():
        kind = "Double" if isinstance(default, float) else "String"
        value = installed_command() if name == "Command" else default
        declared = _property(proxy, kind, name, value, command="SetParameter", initial_string=name)
        SubElement(declared, "Documentation").text = text
        if name.endswith("File"):
            SubElement(declared, "FileListDomain", name="files")

    hidden = {"panel_visibility": "never"}
    settings = ", ".join(f"{name}={name}" for name in _PROPERTIES)
    _property(
        proxy,
        "Int",
        "OutputDataSetType",
        _UNSTRUCTURED_GRID,
        command="SetOutputDataSetType",
        **hidden,
    )
    for name, call in (
        ("InformationScript", "life['inform'](self)"),
        ("UpdateExtentScript", "life['ask'](self)"),
        ("Script", f"life['execute'](self, request, dict({settings}))"),
    ):
        _property(proxy, "String", name, _script(call), command=f"Set{name}", **hidden)
    indent(root)
    return tostring(root, encoding="unicode") + "\n"
