"""The multiaxial criteria by name."""

from __future__ import annotations

from math import inf, sqrt

from . import critical_plane as plane
from . import integral, invariant
from .counted import AlongDeviator, CountedCriterion, LargestShear, OnWorstPlane
from .counted_shear_plane import OnShearPlane, ShearAndNormal
from .criterion import Criterion

_BY_SWT = "sn / √2 (Smith, Watson and Topper)"
_BY_STRENGTH = "2 sn / (2 + sn / tensile_strength), or 0.8 sn without that strength"

_TABLE = (
    CountedCriterion(
        "max_shear",
        plane.max_shear,
        plane.largest_shear,
        "Tresca: the largest shear amplitude",
        counting=LargestShear,
        ratios=(1.9, inf),
        own_mean=False,
    ),
    CountedCriterion(
        "findley",
        plane.findley,
        plane.WorstPlane(plane.shear_and_normal),
        "Findley (1959): shear amplitude and peak normal stress, on the plane where their sum is largest",
        counting=OnWorstPlane,
        ratios=(1, 2),
        least_ratio=1,
    ),
    CountedCriterion(
        "matake",
        plane.matake,
        plane.on_shear_plane,
        "Matake (1977): shear amplitude and peak normal stress, on the plane of largest shear",
        counting=OnShearPlane,
        ratios=(1, 2),
    ),
    CountedCriterion(
        "mcdiarmid",
        plane.mcdiarmid,
        plane.on_shear_plane,
        "McDiarmid (1991): shear amplitude and peak normal stress over tensile strength, on the plane of largest shear",
        counting=OnShearPlane,
        ratios=(1.5, inf),
    ),
    CountedCriterion(
        "lagoda_macha",
        plane.lagoda_macha,
        None,
        "Łagoda and Macha, with Kurek and Łagoda's B(N): shear and normal stress combined on the plane of most shear",
        counting=ShearAndNormal,
        ratios=(1, 2),
        own_mean=False,
    ),
    Criterion(
        "dang_van",
        plane.dang_van,
        plane.at_dang_van_instant,
        "Dang Van (1989): mesoscopic shear and hydrostatic stress at the worst instant",
        ratios=(1, 2),
    ),
    Criterion(
        "carpinteri_spagnoli",
        plane.carpinteri_spagnoli,
        plane.on_turned_plane,
        "Carpinteri and Spagnoli (2001): normal and shear stress on a plane turned from the first principal direction",
        power=2,
        ratios=(1, sqrt(3)),
    ),
    Criterion(
        "papuga_pcr",
        plane.papuga_pcr,
        plane.WorstPlane(plane.papuga_terms),
        "Papuga and Růžička (2008): squared shear amplitude and normal stress, on the plane where their sum is largest",
        power=2,
        degrees=(2, 1, 1),
        ratios=(1, 2),
        least_ratio=1,
        pulsating=_BY_SWT,
    ),
    CountedCriterion(
        "von_mises",
        invariant.von_mises,
        invariant.von_mises_terms,
        "Von Mises amplitude of the deviator's path; histories are counted along its most damaged direction",
        counting=AlongDeviator,
        ratios=(0, 1.82),
        own_mean=False,
    ),
    Criterion(
        "crossland",
        invariant.crossland,
        invariant.crossland_terms,
        "Crossland (1956): deviatoric amplitude and peak hydrostatic stress",
        ratios=(1, sqrt(3)),
    ),
    Criterion(
        "sines",
        invariant.sines,
        invariant.sines_terms,
        "Sines (1959): deviatoric amplitude and mean hydrostatic stress",
        ratios=(1.65, inf),
        pulsating=_BY_SWT,
    ),
    Criterion(
        "gough_pollard",
        invariant.gough_pollard,
        invariant.gough_pollard_terms,
        "Gough and Pollard (1935): the ellipse quadrant of bending and torsion, written in invariants",
        power=2,
        ratios=(1, sqrt(3)),
        own_mean=False,
    ),
    Criterion(
        "liu_zenner",
        integral.liu_zenner,
        integral.liu_zenner_terms,
        "Liu and Zenner (1993): shear and normal stress, in squares over all planes",
        power=2,
        degrees=(2, 4, 2, 3),
        ratios=(2 / sqrt(3), sqrt(3)),
        pulsating=_BY_SWT,
    ),
    Criterion(
        "bohme_papuga",
        integral.bohme_papuga,
        integral.bohme_papuga_terms,
        "Böhme and Papuga: squared amplitudes, and amplitudes times means, over all planes",
        power=2,
        ratios=(2 / sqrt(3), sqrt(3)),
        pulsating=_BY_STRENGTH,
    ),
    Criterion(
        "caim",
        integral.caim,
        integral.caim_terms,
        "Böhme, Papuga and Lange: squared amplitudes on the critical plane, and the means over all planes",
        power=2,
        ratios=(1, 2),
        pulsating=_BY_STRENGTH,
    ),
    Criterion(
        "papadopoulos",
        invariant.crossland,
        integral.papadopoulos_terms,
        "Papadopoulos (1997): resolved shear in squares over all planes and directions, and peak hydrostatic stress",
        ratios=(1.25, sqrt(3)),
    ),
    Criterion(
        "papadopoulos_2001",
        plane.dang_van,
        integral.papadopoulos_2001_terms,
        "Papadopoulos (2001): generalised shear amplitude on the critical plane, and peak hydrostatic stress",
        ratios=(1, 2),
    ),
)

CRITERIA = {criterion.name: criterion for criterion in _TABLE}
