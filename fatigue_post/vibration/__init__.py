"""Vibration: modes, random loads, sweeps and dwells."""
