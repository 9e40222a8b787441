import numpy as np
import pytest

import fatigue_post as fp
from fatigue_post.welds.curves import all_curves

STEEL = (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36)
# The ranges that the codes tabulate: IIW at 1e7 cycles; EN 1993-1-9 at 5e6 and 1e8; DNV and BS 7608 at 1e7.
IIW_KNEES = (116, 82, 73.1, 65.5, 58.5, 52.7, 46.8, 41.5, 36.9, 32.8, 29.3, 26.3, 23.4, 21.1)
EN_LIMITS = (118, 103, 92, 83, 74, 66, 59, 52, 46, 41, 37, 33, 29, 26.5)
EN_CUT_OFFS = (65, 57, 51, 45, 40, 36, 32, 29, 25.5, 23, 20, 18, 16, 14.6)
DNV = {
    # class: (range at 1e7 in air, log a with cathodic protection, log a in free corrosion)
    "B1": (106.97, 14.917, 12.436),
    "B2": (93.59, 14.685, 12.262),
    "C": (73.10, 12.192, 12.115),
    "C1": (65.50, 12.049, 11.972),
    "C2": (58.48, 11.901, 11.824),
    "D": (52.63, 11.764, 11.687),
    "E": (46.78, 11.610, 11.533),
    "F": (41.52, 11.455, 11.378),
    "F1": (36.84, 11.299, 11.222),
    "F3": (32.75, 11.146, 11.068),
    "G": (29.24, 10.998, 10.921),
    "W1": (26.32, 10.861, 10.784),
    "W2": (23.39, 10.707, 10.630),
    "W3": (21.05, 10.570, 10.493),
}
BS = {
    "B": (100, 4),
    "C": (78, 3.5),
    "D": (53, 3),
    "E": (47, 3),
    "F": (40, 3),
    "F2": (35, 3),
    "G": (29, 3),
    "W": (25, 3),
}
ASME = {"steel": (0.3195, 11577.9, 13875.7, 19930.2), "aluminium": (0.27712, 1885.87, 2316.48, 3495.13)}


def tabulated():
    """Each curve's name, a life, the range there, and the table's rounding."""
    for fat, knee, limit, cut_off in zip(STEEL, IIW_KNEES, EN_LIMITS, EN_CUT_OFFS, strict=True):
        yield from ((f"IIW FAT{fat}", n, s, 0.003) for n, s in ((2e6, fat), (1e7, knee), (32e7, knee / 2)))
        yield from ((f"EN 1993 {fat}", n, s, 0.02) for n, s in ((2e6, fat), (5e6, limit), (1e8, cut_off)))
    for fat in (71, 50, 45, 40, 36, 32, 28, 25, 22, 18, 16, 14, 12):
        yield f"IIW FAT{fat} aluminium", 2e6 / (32 if fat == 71 else 8), 2 * fat, 1e-9
    for name, fat in (("225", 225), ("630", 630), ("71 aluminium notch", 71), ("180 aluminium notch", 180)):
        yield f"IIW FAT{name}", 1e7, 0.585 * fat, 0.001
    for fat in (250, 160, 100, 90, 80, 63, 36, 28):
        yield f"IIW FAT{fat} shear", 1e8, 0.457 * fat, 0.001
    yield from ((f"EN 1993 {fat} shear", 1e8, 0.457 * fat, 0.001) for fat in (100, 80))
    for name, (limit, protected, free) in DNV.items():
        yield from ((f"DNV {name} {place}", 32e7, limit / 2, 0.001) for place in ("air", "cp"))
        yield f"DNV {name} air", 1e7, limit, 0.001
        yield f"DNV {name} cp", 10**protected / 300 ** (4 if name[0] == "B" else 3), 300, 1e-9
        yield f"DNV {name} free", 10**free / 10**3, 10, 1e-9
    for place, log_a in (("air", 12.48), ("cp", 12.18), ("free", 12.03)):
        yield f"DNV T {place}", 10**log_a / 200**3, 200, 1e-9
    yield from ((f"DNV T {place}", 10**16.13 / 40**5, 40, 1e-9) for place in ("air", "cp"))
    for name, (limit, slope) in BS.items():
        for code in ("BS 7608", "BS 7608:1993"):
            yield from ((f"{code} {name}", 1e7 * n, limit * s, 0.01) for n, s in ((2**-slope, 2), (4 * 2**slope, 0.5)))
        if name != "W":
            yield from (
                (f"BS 7608:2014 {name}", 5e7 * n, limit * s / 5 ** (1 / slope), 0.01) for n, s in ((1, 1), (32, 0.5))
            )
    yield "BS 7608:2014 W1", 7.46e5, 50, 0.001
    for material, (exponent, *constants) in ASME.items():
        for level, constant in zip(("", " -2SD", " mean"), constants, strict=True):
            yield f"ASME {material}{level}", 1e5, constant / 1e5**exponent, 1e-9


def test_every_curve_passes_through_its_tabulated_points():
    for name, cycles, stress_range, rounding in tabulated():
        curve = fp.weld_curve(name)
        assert curve.stress_range(cycles) == pytest.approx(stress_range, rel=rounding), name
        assert curve.cycles(curve.stress_range(0.99 * cycles)) == pytest.approx(0.99 * cycles, rel=0.002), name
    assert {name for name, *_ in tabulated()} == {curve.name for curve in all_curves().values()}


def test_nothing_below_the_eurocode_cut_off_does_damage():
    assert fp.weld_curve("EN 1993 80").cycles([32.3, 0]).tolist() == [np.inf, np.inf]
    assert fp.weld_curve("EN 1993 80").cycles(32.4) == pytest.approx(1e8, rel=0.01)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("fat 100", "IIW FAT100"),
        (" iiw  FAT-90 ", "IIW FAT90"),
        ("EN 1993-1-9 71", "EN 1993 71"),
        ("EC3 71", "EN 1993 71"),
        ("DNV-RP-C203 F1 air", "DNV F1 air"),
        ("dnv d seawater", "DNV D cp"),
        ("BS7608 f2", "BS 7608 F2"),
        ("IIW FAT36 aluminum", "IIW FAT36 aluminium"),
    ],
)
def test_names_as_people_type_them(typed, name):
    assert fp.weld_curve(typed).name == name


def test_an_unknown_class_is_refused_with_the_weld_and_the_nearest():
    with pytest.raises(fp.FatigueError, match=r"Weld 'rib': Unknown weld class 'IIW FAT101'.*'IIW FAT1"):
        fp.Weld("IIW FAT101", name="rib")


def test_details_suggest_curves_that_exist():
    for detail in fp.weld_details():
        for name in detail.curves.values():
            assert (fp.weld_curve(name).radius is not None) == (detail.method == "effective_notch")
    found = fp.weld_details("Transverse stiffeners nominal")
    assert [detail.curves["IIW"] for detail in found] == ["IIW FAT80"]
    assert fp.weld_details("rivet") == []


def test_anthes_kt():
    assert fp.butt_weld_kt(30, 1, 30) == pytest.approx(2.23, abs=0.005)
    assert fp.butt_weld_kt(15, 0.5, 30) == pytest.approx(2.23, abs=0.005)
    for wrong in ((30, 0, 30), (30, 1, 120), (30, 0.01, 30)):
        with pytest.raises(fp.FatigueError):
            fp.butt_weld_kt(*wrong)


def test_lawrence_kt():
    found = [fp.butt_weld_kt(10, 1, 30, formula="lawrence", load=load) for load in ("tension", "bending")]
    assert found == pytest.approx([1.744, 1.476], abs=5e-4)
    assert fp.butt_weld_kt(10, 1, 30) == pytest.approx(1.74, abs=0.005)
    with pytest.raises(fp.FatigueError, match="for bending"):
        fp.butt_weld_kt(10, 1, 30, load="tension")
