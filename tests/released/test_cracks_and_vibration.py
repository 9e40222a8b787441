"""Jobs, a material and a result with the keys of cracks, vibration and auto, written in format version 1."""

import math
import shutil

import pytest

from fatigue_post.adapters import read_material, read_result, run_job
from tests.released.test_stored import HERE

CRACK_LIFE = 2 * (1 - 10**-0.5) / (5.21e-13 * (100 * math.pi**0.5) ** 3)  # Paris's law from 1 to 10 mm, at Y = 1


def check(result):
    assert (result.verdict, result.criterion) == ("pass", "normal_stress")
    assert result.damage[0] == pytest.approx(0.1 / 2**5)
    (crack,) = result.cracks
    assert (crack.name, crack.ended_by) == ("flaw", "final_half_length")
    assert 1e5 * crack.life == pytest.approx(CRACK_LIFE, rel=1e-3)


def test_a_job_with_a_crack(tmp_path):
    check(run_job(shutil.copytree(HERE, tmp_path / "released") / "job_with_crack.toml"))


def test_a_result_with_a_crack():
    check(read_result(HERE / "result_with_crack.h5"))


def test_a_job_with_a_psd(tmp_path):
    result = run_job(shutil.copytree(HERE, tmp_path / "released") / "job_with_psd.toml")
    crossings = math.sqrt((40**3 - 20**3) / (3 * 20))
    expected = 3600 * crossings * (math.sqrt(2) * 20 / 100) ** 5 * math.gamma(3.5) / 1e6
    assert (result.rms_stress[0], result.damage[0]) == pytest.approx((20, expected), rel=1e-3)


def test_a_material_with_the_scatter_of_its_limit():
    steel = read_material(file=HERE / "materials_with_limit.toml")
    assert (steel.sn.limit_scatter, steel.p_ram.amplitude, steel.extra_hardening) == (0.03, 900, 0.1)
