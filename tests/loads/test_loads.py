import h5py
import numpy as np
import pytest

import fatigue_post as fp
from fatigue_post.loads import histories
from fatigue_post.loads.loading import Loading
from tests import reference

TENSION, SHEAR = np.eye(6)[[0]], np.eye(6)[[3]]
STEEL = reference.steel("continue")
WAVE = [100.0, -100.0]


def damage(loads, mean_stress="none", **options):
    return fp.assess(loads, STEEL, mean_stress=mean_stress, **options).damage


@pytest.mark.parametrize("criterion", ["normal_stress", "max_principal", "signed_von_mises"])
def test_one_spectrum_by_every_route(criterion):
    history = np.array([200.0, -200, *[50, -50] * 1024])
    routes = [
        [fp.Load(TENSION, history)],
        [fp.Load(TENSION, fp.BlockProgramme([200, 50], 0, [1, 1024]))],
        [fp.Load(history[:, None, None] * TENSION)],
        [fp.Event([fp.Load(TENSION, sine=fp.Sine(200))]), fp.Event([fp.Load(TENSION, [50, -50])], repeats=1024)],
        [fp.Load(TENSION, history + np.arange(2050)), fp.Load(-TENSION, np.arange(2050))],
    ]
    for loads in routes:
        assert damage(loads, criterion=criterion) == pytest.approx([6.4e-5])


def test_fe_load_divides_and_repeats_multiply():
    assert damage([fp.Load(10 * TENSION, WAVE, fe_load=-5.0)], repeats=1000) == pytest.approx([32e-3])


def test_a_static_load_is_a_mean_stress():
    loads = [fp.Load(TENSION, WAVE), fp.Load(100 * TENSION, static=5.0)]
    assert damage(loads, "goodman") == pytest.approx([32e-6])


def test_a_constant_channel_is_a_mean_stress():
    assert damage([fp.Load(TENSION, [500, 500]), fp.Load(TENSION, WAVE)], "goodman") == pytest.approx([32e-6])


def test_half_cycles():
    assert damage([fp.Load(TENSION, [0, 200])], residue="half") == pytest.approx([0.5e-6])


def test_a_steady_signal_does_no_damage():
    result = fp.assess([fp.Load(TENSION, [3, 3, 3])], STEEL, mean_stress="goodman")
    assert (result.damage[0], result.life[0], result.status[0]) == (0, np.inf, 0)


@pytest.mark.parametrize(
    "sines",
    [
        (fp.Sine(90, 40), fp.Sine(60, -10, phase=90)),
        (fp.Sine(90, 40, phase=30), fp.Sine(60, phase=210)),
        (fp.Sine(90, harmonic=2), fp.Sine(60, 20, phase=45, harmonic=3)),
        (fp.Sine(90, harmonic=2), fp.Sine(60, 20, phase=45, harmonic=2)),
    ],
)
def test_sines_are_their_samples(sines):
    turn = np.radians(np.arange(0, 360, 0.25))
    signals = np.array([s.mean + s.amplitude * np.sin(s.harmonic * turn - np.radians(s.phase)) for s in sines])
    units = np.vstack([TENSION, SHEAR])
    expected = reference.dense_search(units, signals, reference.around_z(0.5), mean_stress="goodman", second_slope=5)
    loads = [fp.Load(unit, sine=sine) for unit, sine in zip(units, sines, strict=True)]
    assert damage(loads, "goodman") == pytest.approx([expected], rel=2e-3, abs=0)


def test_programmes_run_level_by_level():
    first, second = fp.BlockProgramme([100, 50], [0, 200], [10, 1000]), fp.BlockProgramme([20, -10], 50, [10, 1000])
    expected = reference.miner((np.array([120, 40]), np.array([50, 250]), [10, 1000]), "goodman", second_slope=5)
    assert damage([fp.Load(TENSION, first), fp.Load(TENSION, second)], "goodman") == pytest.approx([expected])


def test_proportional_channels_are_one():
    (signal,) = reference.noise(1, 500)
    loads = [fp.Load(TENSION, signal), fp.Load(SHEAR, np.round(3 - 2 * signal, 6)), fp.Load(SHEAR, signal**2)]
    (event,) = Loading.of([fp.Event(loads)]).events
    assert len(event.history.channels) == 2
    assert event.dynamic == pytest.approx(np.array([[1, -2, 0], [0, 1, 0]])[:, :2] @ [[1, 0], [0, 1]], abs=1e-5)
    assert event.constant == pytest.approx([0, 3], abs=1e-5)


def test_one_spike_keeps_two_channels_apart():
    (signal,) = reference.noise(1, 100_000)
    spiked = signal + 0.01 * (np.arange(100_000) == 7)
    (event,) = Loading.of([fp.Event([fp.Load(TENSION, signal), fp.Load(SHEAR, spiked)])]).events
    assert len(event.history.channels) == 2


@pytest.mark.parametrize("criterion", ["normal_stress", "signed_von_mises"])
@pytest.mark.parametrize("residue", ["repeat", "half"])
def test_a_record_on_disk_is_read_in_pieces(tmp_path, monkeypatch, criterion, residue):
    units, signals = reference.plane_stresses(2, 3, size=40), reference.noise(2, 3000)
    options = {"mean_stress": "goodman", "criterion": criterion, "residue": residue, "mesh": reference.sheet(3)}
    whole = damage(reference.loads_of(units, signals), **options)
    monkeypatch.setattr(histories, "IN_MEMORY", 100)
    monkeypatch.setattr(histories, "_PIECE", 1400)
    with h5py.File(tmp_path / "rig.h5", "w") as file:
        stored = [file.create_dataset(str(i), data=signal) for i, signal in enumerate(signals)]
        assert damage(reference.loads_of(units, stored), **options) == pytest.approx(whole, rel=1e-9, abs=0)


def test_stored_steps_are_the_superposed_history():
    units, signals = reference.plane_stresses(3, 5, size=40), reference.noise(3, 300)
    steps, preload = np.einsum("kt,knc->tnc", signals, units), fp.Load(units[0], static=2.0)
    expected = damage([*reference.loads_of(units, signals), preload], "goodman", mesh=reference.sheet(5))
    assert damage([fp.Load(steps), preload], "goodman", mesh=reference.sheet(5)) == pytest.approx(
        expected, rel=1e-5, abs=0
    )


def test_a_node_without_stress_is_not_assessed():
    result = fp.assess([fp.Load(np.vstack([TENSION, np.nan * TENSION]), WAVE)], STEEL, mean_stress="none")
    assert result.status.tolist() == [0, 1]
    assert np.isnan([result.damage[1], result.life[1]]).all()
    assert "Not assessed" in result.warnings[0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: [fp.Load(TENSION, [1, 2, 3]), fp.Load(SHEAR, [1, 2])], "same samples"),
        (lambda: [fp.Load(TENSION, [])], "one or more"),
        (lambda: [fp.Load(TENSION, WAVE), fp.Load(SHEAR, sine=fp.Sine(1))], "no common time"),
        (lambda: [fp.Load(TENSION, static=1.0)], "nothing cycles"),
        (lambda: [fp.Load(TENSION)], "nothing that multiplies"),
        (lambda: [fp.Load(TENSION, WAVE, static=1.0)], "both signal and static"),
        (lambda: [fp.Load(TENSION, WAVE, fe_load=0)], "zero"),
        (lambda: [fp.Load(TENSION, WAVE, fe_load="10 kN")], "needs a channel with a unit"),
        (lambda: [fp.Load(np.ones((4, 5)), WAVE)], r"shape \(4, 5\)"),
        (lambda: [fp.Load(np.ones((4, 3, 3)), WAVE)], r"shape \(4, 3, 3\)"),
        (lambda: [fp.Load(np.ones((4, 6)), WAVE), fp.Load(np.ones((3, 6)), WAVE)], "3 rows"),
        (lambda: [fp.Load([[1, np.nan, 0, 0, 0, 0]], WAVE)], "NaN or infinite component at row 0"),
        (lambda: [fp.Load(TENSION, [0, np.nan])], "row 2"),
        (lambda: [fp.Load(np.ones((1, 2, 6)))], "two or more"),
        (lambda: [fp.Load(np.ones((3, 2, 6)), WAVE)], "history already"),
        (lambda: [fp.Load(TENSION, sine=fp.Sine(1, harmonic=1.5))], "whole number"),
        (lambda: [fp.Event([fp.Load(TENSION, sine=fp.Sine(1))], residue="half")], "does not apply"),
        (lambda: [fp.Event([fp.Load(TENSION, WAVE)], repeats=0)], "above zero"),
        (lambda: [fp.Event([fp.Load(TENSION, WAVE)]), fp.Load(TENSION, WAVE)], "Load objects"),
        (lambda: [fp.Load(TENSION, fp.BlockProgramme([1, 2], 0, [5, -1]))], "level 2"),
        (lambda: [fp.Load(TENSION, fp.Channel(WAVE, interval=i)) for i in (0.1, 0.2)], "one rate"),
        (lambda: [fp.Load(1e6 * TENSION, WAVE)], 'stress_unit = "Pa"'),
        (list, "one or more Load"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(fp.FatigueError, match=message):
        damage(make())


def test_a_preload_that_the_solver_kept_in_a_later_step_is_doubted_until_it_is_taken_out():
    along = np.linspace(0, 1, 200)[:, None]
    preload = 300 * np.exp(-8 * along) * TENSION
    service = 100 * along * TENSION

    def run(*varying):
        loads = [fp.Load(preload, static=1, name="bolt"), *(fp.Load(one, [1.0, -1], fe) for one, fe in varying)]
        return fp.assess(loads, STEEL, mean_stress="none")

    sound = run((service, 1))
    mended = run((preload + service, 1), (preload, -1))
    assert [text.code for text in run((preload + service, 1)).doubts] == ["preload_in_step"]
    assert sound.doubts == mended.doubts == run((1.1 * preload, 1)).doubts == ()
    assert mended.damage == pytest.approx(sound.damage, rel=1e-6, abs=1e-30)
