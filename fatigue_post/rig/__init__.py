"""The test rig: gauges, damage while the test runs, test planning and measured loops."""

from typing import TYPE_CHECKING

from .. import lazy

if TYPE_CHECKING:
    from .gauges import gauge_loads, virtual_gauge
    from .hysteresis import measured_loops
    from .impact import crack_start
    from .monitor import Monitor
    from .shortening import shorten
    from .softening import fit_softening
    from .spectra import acceleration_factor, equivalent_range, rainflow_matrix, range_spectrum
else:
    __getattr__ = lazy.attributes(
        __name__,
        {
            "gauges": ("gauge_loads", "virtual_gauge"),
            "hysteresis": ("measured_loops",),
            "impact": ("crack_start",),
            "monitor": ("Monitor",),
            "shortening": ("shorten",),
            "softening": ("fit_softening",),
            "spectra": (
                "acceleration_factor",
                "equivalent_range",
                "rainflow_matrix",
                "range_spectrum",
            ),
        },
    )

__all__ = [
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
]
