"""What the rankings say for each kind of job. test_criteria.py holds the evidence to these words."""
# ruff: noqa: E501  (rows of a Markdown table)

TEXT = """## Which criterion the tests support

`criterion = "auto"` follows [these rules](choosing.md#what-auto-takes), and stands beside the others in each table below.

| Tests | `auto` takes | It achieves | The default, `normal_stress` |
| --- | --- | --- | --- |
| 72 fatigue limits of steels | `caim` | A deviation of 4.3 % in load | 14 %, and unsafe by up to 40 % |
| 8 fatigue limits of grey cast iron | `normal_stress` | The least error of all | The same |
| 23 combined lives of 7075 with high means | `caim` | The least scatter, but **twice the measured life** | Six times |
| 150 strain-controlled lives with shear | `fatemi_socie` | 69 % within a factor of 2, and 9 % unsafe by over 3 | 54 %, and 39 % |
| 44 keyhole lives under measured histories | `p_ram` | 70 % within a factor of 3, and none unsafe by over 3.5 | 59 %, and unsafe by up to 24 |

No test here has both varying amplitudes and multiaxial stress, and none is a load-controlled life of a steel under combined
stress. The rules for such jobs rest on single cycles: on set A, `findley` is the best of the criteria that count."""


def section(data, images):
    return TEXT
