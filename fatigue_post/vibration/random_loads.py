"""Random loads: from their PSDs and cross-spectra to the spectrum of the factors on the stress fields.

The integral over frequency is done here, once for the whole model.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Complexes, Floats, Indices
from ..doubts import Notice, doubt, warning
from ..errors import FatigueError, suggestion
from ..loads.histories import Spectrum
from ..loads.signals import Channel
from .inputs import Input, field_sizes, grid_of, mattering
from .psd import PSD
from .records import cross_spectra, interval_of
from .response import Response
from .spectral import DEFAULT_METHOD
from .steady import tones_of

_AUDIBLE = 1e-3  # of a PSD's highest level
_PEAKY = 3.5  # a kurtosis of stress that does 1.4 times the damage at a slope of 5
_GAUSSIAN = (2.3, 4.0)
_PANELS_PER_TURN = 4  # of the phase that a delay makes
_MOST_VALUES = 50_000_000


def random_response(
    inputs: Sequence[Input], duration: float | None, method: str | None, kurtosis: float | None
) -> Response:
    """The inputs have a PSD, a record to estimate it from, or a dwell that rides on the others."""
    random = [one for one in inputs if one.load.psd is not None]
    stated = [(one, one.load.psd) for one in random if isinstance(one.load.psd, PSD)]
    measured = [(one, one.load.psd) for one in random if isinstance(one.load.psd, Channel)]
    tones = tones_of(inputs)
    if duration is None and stated:
        raise FatigueError(
            'A PSD needs its duration. Give the history duration, in seconds or as "1 h".'
        )
    if tones and kurtosis is not None:
        raise FatigueError("kurtosis is for a random load alone, not for a sine on it. Remove it.")

    corners = [psd.frequency for _, psd in stated] + list(_corners_of_crosses(stated))
    warnings = [
        text for one, psd in stated for text in one.doubts(*_band(psd.frequency, psd.level))
    ]
    constant = np.zeros(inputs[0].count)
    if measured:
        lines, matrix = cross_spectra([record for _, record in measured])
        corners.append(lines)
        duration = duration or len(measured[0][1]) * interval_of(measured[0][1])
        for place, (one, record) in enumerate(measured):
            warnings += one.doubts(*_band(lines, matrix[:, place, place].real))
            constant += record.values.mean() * one.at(0.0)[0].real
        warnings += _gaussian_warnings(measured, field_sizes(inputs), kurtosis)
    assert duration is not None

    frequency, weight = grid_of(random, np.concatenate(corners))
    if len(frequency) * inputs[0].count * len(random) > _MOST_VALUES:
        raise FatigueError(
            "The PSDs have too many lines for so many modes. Give them at a coarser resolution."
        )
    sources = []
    if stated:
        sources.append(_through(stated, frequency) @ _stated_roots(stated, frequency))
    if measured:
        sources.append(_through(measured, frequency) @ _root(_between(lines, matrix, frequency)))
    response = np.concatenate(sources, axis=2)
    phasors = np.array(list(tones.values()), complex).reshape(-1, inputs[0].count)
    variance = weight @ (np.abs(response) ** 2).sum(axis=2) + (np.abs(phasors) ** 2).sum(axis=0)
    kept = mattering(np.sqrt(variance) * field_sizes(inputs))

    if len(stated) + bool(measured) > 1 and not any(one.load.cross for one, _ in stated):
        text = "The PSDs act at the same time, and are taken as uncorrelated. Where they are not, give cross."
        warnings.append(warning("uncorrelated", text))
    if tones and method not in (None, "narrow_band"):
        text = f"A sine on random follows Rice's distribution, so spectral = {method!r} does not apply to it."
        warnings.append(warning("sine_on_random", text))
    for one in inputs:
        if dwell := one.load.dwell:
            warnings += one.doubts(dwell.frequency, dwell.frequency)
    spectrum = Spectrum(
        frequency,
        weight,
        response[:, kept],
        duration,
        method or DEFAULT_METHOD,
        kurtosis or 3.0,
        tuple(tones),
        phasors[:, kept],
    )
    return Response(spectrum, np.eye(inputs[0].count)[kept], warnings, constant)


def _band(frequency: Floats, level: Floats) -> tuple[float, float]:
    """Where a PSD is more than a noise floor."""
    audible = np.flatnonzero(level >= _AUDIBLE * level.max())
    low = frequency[max(audible[0] - 1, 0)]
    high = frequency[min(audible[-1] + 1, len(level) - 1)]
    return float(low), float(high)


def _through(inputs: Sequence[tuple[Input, object]], frequency: Floats) -> Complexes:
    """(frequencies, fields, inputs)."""
    return np.stack([one.at(frequency) for one, _ in inputs], axis=2)


def _corners_of_crosses(stated: Sequence[tuple[Input, PSD]]) -> Iterator[Floats]:
    for one, psd in stated:
        low = psd.frequency[0]
        high = psd.frequency[-1]
        for cross in one.load.cross:
            turns = abs(cross.delay) * (high - low) + np.ptp(cross.phase) / 360
            if turns > 10_000:
                raise FatigueError(
                    f"{one.name}: cross: so long a delay leaves no correlation. Remove it."
                )
            yield np.clip(np.asarray(cross.frequency, float), low, high)
            yield np.linspace(low, high, 2 + int(_PANELS_PER_TURN * turns))


def _stated_roots(stated: Sequence[tuple[Input, PSD]], frequency: Floats) -> Complexes:
    """A root of the matrix of PSDs and cross-spectra at each frequency."""
    names = [one.load.name for one, _ in stated]
    correlation = np.tile(np.eye(len(stated), dtype=complex), (len(frequency), 1, 1))
    linked: set[frozenset[int]] = set()
    for place, (one, _) in enumerate(stated):
        for cross in one.load.cross:
            others = [i for i, name in enumerate(names) if name == cross.load and i != place]
            if len(others) != 1:
                hint = suggestion(
                    cross.load, (name for name in names if name and name != names[place])
                )
                raise FatigueError(
                    f"{one.name}: cross must name one other load of the event that has a PSD, not "
                    f"{cross.load!r}. {hint}"
                )
            if (pair := frozenset([place, others[0]])) in linked:
                raise FatigueError(
                    f"{one.name}: cross to {cross.load!r} is given twice. Remove one."
                )
            linked.add(pair)
            correlation[:, place, others[0]] = cross.at(frequency)
            correlation[:, others[0], place] = cross.at(frequency).conj()
    if (impossible := np.linalg.eigvalsh(correlation)[:, 0] < -1e-3).any():
        raise FatigueError(
            f"No signals have these cross-spectra at {frequency[np.argmax(impossible)]:.4g} Hz. Where two loads "
            "both follow a third, give cross between the two as well."
        )
    level = np.column_stack([psd.at(frequency) for _, psd in stated])
    return np.asarray(np.sqrt(level)[:, :, None] * _root(correlation))


def _between(lines: Floats, matrix: Complexes, frequency: Floats) -> Complexes:
    """The matrix at other frequencies: straight between its lines, and nothing above them."""
    left = np.minimum((frequency / lines[1]).astype(np.int64), len(lines) - 2)
    along = (frequency / lines[1] - left)[:, None, None]
    return np.where(along <= 1, (1 - along) * matrix[left] + along * matrix[left + 1], 0.0)


def _root(matrix: Complexes) -> Complexes:
    """L with L Lᴴ = matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0.0))[:, None])


def kurtosis_of(values: Floats) -> float:
    """3 for a Gaussian signal, and for a constant."""
    squares = (values - values.mean()) ** 2
    return float(np.mean(squares**2) / squares.mean() ** 2) if squares.any() else 3.0


def _gaussian_warnings(
    measured: Sequence[tuple[Input, Channel]], sizes: Floats, allowed_for: float | None
) -> Iterator[Notice]:
    """It is the kurtosis of the stress that counts: a resonance makes steady peaks Gaussian, and keeps bursts."""
    samples = len(measured[0][1])
    frequency = np.fft.rfftfreq(samples, interval_of(measured[0][1]))
    lines = [np.fft.rfft(record.values - record.values.mean()) for _, record in measured]
    pieces = np.array_split(np.arange(len(frequency)), 1 + len(frequency) * len(sizes) // 1_000_000)

    def response(piece: Indices) -> Complexes:
        each = (
            one.at(frequency[piece]) * own[piece, None]
            for (one, _), own in zip(measured, lines, strict=True)
        )
        return np.asarray(sum(each))

    power = sum((np.abs(response(piece)) ** 2).sum(axis=0) for piece in pieces)
    leading = int(np.argmax(power * sizes**2))
    stress = np.fft.irfft(
        np.concatenate([response(piece)[:, leading] for piece in pieces]), samples
    )
    if (found := kurtosis_of(stress)) > (allowed_for or 3.0) * _PEAKY / 3:
        yield doubt(
            "not_gaussian",
            f"The record is far from Gaussian: the stress has a kurtosis of {found:.2g}, so its PSD gives too long "
            f"a life. Count the record itself, as a channel, or give the history kurtosis = {found:.2g}.",
        )
        return
    for _, record in measured:
        if (
            not _GAUSSIAN[0] < (own := kurtosis_of(record.values)) < _GAUSSIAN[1]
            and not allowed_for
        ):
            yield warning(
                "record_kurtosis",
                f"{record.label} is far from Gaussian: its kurtosis is {own:.2g}, and that of the stress "
                f"{found:.2g}. Counting the record itself, as a channel, is exact.",
            )
