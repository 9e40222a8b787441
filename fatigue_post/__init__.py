"""Fatigue damage and life from stress fields and load histories: arrays in, arrays out."""

import pkgutil
from typing import TYPE_CHECKING

# A checkout in the working directory must not hide the installed ``adapters`` and ``sample_models``.
__path__ = pkgutil.extend_path(__path__, __name__)

from . import lazy

if TYPE_CHECKING:
    from .comparison import compare
    from .counting.rainflow import Cycles, rainflow
    from .cracks.crack import Crack
    from .cracks.fracture import MasterCurve, centre_crack_j
    from .cracks.laws import GrowthLaw
    from .cracks.measured_growth import fit_growth_law, growth_rates
    from .cracks.measured_j import measured_j
    from .cracks.pit import Pit
    from .criteria.custom import CycleStress
    from .engine.safety import Safety
    from .errors import FatigueError
    from .loads.load import Event, Load, Sine
    from .loads.schedule import Schedule
    from .loads.signals import BlockProgramme, Channel
    from .low_cycle import LowCycle, local_stress_strain
    from .materials import (
        CyclicCurve,
        CyclicState,
        Material,
        MeanStress,
        Regime,
        SNCurve,
        StrainLife,
        allowed_amplitude,
        choose_beyond_knee,
        curve_from_stepped_test,
        curve_from_tensile_test,
        equivalent_amplitude,
        fit_sn,
        fit_strain_life,
        fkm_material,
        identify_exponent,
        identify_pawliczek,
        identify_walker,
        rank_mean_stress,
        uniform_material_law,
    )
    from .materials.finish import Finish
    from .mesh.mesh import CellBlock, Mesh
    from .notches import Notch, WeakestLink
    from .pipeline.assess import assess
    from .pipeline.clamped_bar import clamped_bar
    from .result import Result
    from .rig import (
        Monitor,
        acceleration_factor,
        crack_start,
        equivalent_range,
        fit_softening,
        gauge_loads,
        measured_loops,
        rainflow_matrix,
        range_spectrum,
        shorten,
        virtual_gauge,
    )
    from .version import __version__
    from .vibration.modes import Harmonic, Modes
    from .vibration.psd import PSD, CrossSpectrum
    from .vibration.records import estimate_psd
    from .vibration.sines import Dwell, Sweep
    from .vibration.tailoring import drive_record, response_spectra
    from .welds import Weld, butt_weld_kt, weld_curve, weld_details
else:
    __getattr__ = lazy.attributes(
        __name__,
        {
            "counting.rainflow": ("Cycles", "rainflow"),
            "cracks.measured_growth": ("fit_growth_law", "growth_rates"),
            "cracks.measured_j": ("measured_j",),
            "cracks.pit": ("Pit",),
            "cracks.crack": ("Crack",),
            "cracks.fracture": ("MasterCurve", "centre_crack_j"),
            "cracks.laws": ("GrowthLaw",),
            "criteria.custom": ("CycleStress",),
            "engine.safety": ("Safety",),
            "errors": ("FatigueError",),
            "loads.load": ("Event", "Load", "Sine"),
            "loads.signals": ("BlockProgramme", "Channel"),
            "low_cycle": ("LowCycle", "local_stress_strain"),
            "materials": (
                "CyclicCurve",
                "CyclicState",
                "Material",
                "MeanStress",
                "Regime",
                "SNCurve",
                "StrainLife",
                "allowed_amplitude",
                "choose_beyond_knee",
                "curve_from_stepped_test",
                "curve_from_tensile_test",
                "equivalent_amplitude",
                "fit_sn",
                "fit_strain_life",
                "fkm_material",
                "identify_exponent",
                "identify_pawliczek",
                "identify_walker",
                "rank_mean_stress",
                "uniform_material_law",
            ),
            "mesh.mesh": ("CellBlock", "Mesh"),
            "notches": ("Notch", "WeakestLink"),
            "pipeline.assess": ("assess",),
            "pipeline.clamped_bar": ("clamped_bar",),
            "loads.schedule": ("Schedule",),
            "materials.finish": ("Finish",),
            "comparison": ("compare",),
            "result": ("Result",),
            "rig": (
                "Monitor",
                "acceleration_factor",
                "crack_start",
                "equivalent_range",
                "fit_softening",
                "gauge_loads",
                "measured_loops",
                "rainflow_matrix",
                "range_spectrum",
                "shorten",
                "virtual_gauge",
            ),
            "vibration.tailoring": ("drive_record", "response_spectra"),
            "version": ("__version__",),
            "vibration.modes": ("Harmonic", "Modes"),
            "vibration.psd": ("PSD", "CrossSpectrum"),
            "vibration.records": ("estimate_psd",),
            "vibration.sines": ("Dwell", "Sweep"),
            "welds": ("Weld", "butt_weld_kt", "weld_curve", "weld_details"),
        },
    )

__all__ = [
    "PSD",
    "BlockProgramme",
    "CellBlock",
    "Channel",
    "Crack",
    "CrossSpectrum",
    "CycleStress",
    "Cycles",
    "CyclicCurve",
    "CyclicState",
    "Dwell",
    "Event",
    "FatigueError",
    "Finish",
    "GrowthLaw",
    "Harmonic",
    "Load",
    "LowCycle",
    "MasterCurve",
    "Material",
    "MeanStress",
    "Mesh",
    "Modes",
    "Monitor",
    "Notch",
    "Pit",
    "Regime",
    "Result",
    "SNCurve",
    "Safety",
    "Schedule",
    "Sine",
    "StrainLife",
    "Sweep",
    "WeakestLink",
    "Weld",
    "__version__",
    "acceleration_factor",
    "allowed_amplitude",
    "assess",
    "butt_weld_kt",
    "centre_crack_j",
    "choose_beyond_knee",
    "clamped_bar",
    "compare",
    "crack_start",
    "curve_from_stepped_test",
    "curve_from_tensile_test",
    "drive_record",
    "equivalent_amplitude",
    "equivalent_range",
    "estimate_psd",
    "fit_growth_law",
    "fit_sn",
    "fit_softening",
    "fit_strain_life",
    "fkm_material",
    "gauge_loads",
    "growth_rates",
    "identify_exponent",
    "identify_pawliczek",
    "identify_walker",
    "local_stress_strain",
    "measured_j",
    "measured_loops",
    "rainflow",
    "rainflow_matrix",
    "range_spectrum",
    "rank_mean_stress",
    "response_spectra",
    "shorten",
    "uniform_material_law",
    "virtual_gauge",
    "weld_curve",
    "weld_details",
]


def __dir__() -> list[str]:
    return list(__all__)
