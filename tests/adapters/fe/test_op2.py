"""Nastran's OP2 and bulk data as files: public ones, damaged ones, and the ways of writing a card."""

import tracemalloc

import numpy as np
import pytest

import fatigue_post as fp
from fatigue_post.adapters import read_model
from tests.adapters.fe import block as b
from tests.adapters.fe import test_meaning_op2 as op2
from tests.adapters.fe.meanings import doubts_of
from tests.adapters.fe.op2_writer import shell_columns
from tests.adapters.fe.test_damage import mutated, read_all
from tests.adapters.fe.test_placement import STEEL

MSC = op2.MSC


def life_map(model, step=None, fe_load=100.0):
    load = fp.Load(model.stress(step), [1.0, -1.0], fe_load=fe_load)
    return fp.assess([load], STEEL, mesh=model.mesh, mean_stress="none").damage


def test_the_op2_and_the_hdf5_of_one_model_give_one_life_map(shared):
    """NX wrote the one, in single precision, and MSC the other."""
    ours, theirs = (
        life_map(read_model(shared / "fe" / name))
        for name in ("op2/static_solid_shell_bar.op2", "nastran_h5/static_solid_shell_bar.h5")
    )
    assert np.count_nonzero(ours > 0) == 17
    np.testing.assert_allclose(ours, theirs, rtol=1e-4)


# The peak von Mises stress in each file, by pyNastran 1.4.1.
MORE = [
    ("d173_64bit.op2", 172, 2, 944.7433),
    ("msc2020_static.op2", 20, 1, 1611.451),
    ("mode_solid_shell_bar.op2", 25, 3, 2288200.0),
    ("freq_solid_shell_bar.op2", 25, 14, 149212.77),
]


@pytest.mark.parametrize(("name", "nodes", "results", "peak"), MORE)
def test_more_public_files(name, nodes, results, peak, shared):
    model = read_model(shared / "fe/more" / name)
    worst = max(model.describe()["stresses"], key=lambda stress: stress["max_von_mises"])
    assert (len(model.mesh.points), len(model.results)) == (nodes, results)
    assert worst["max_von_mises"] == pytest.approx(peak, rel=1e-6)
    load = fp.Load(model.stress(worst["step"], worst["field"]), [1.0, -1.0], fe_load=peak / 100)
    assert 1e-9 < fp.assess([load], STEEL, mesh=model.mesh, mean_stress="none").max_damage < 1e-4


def test_a_public_modes_frequency_is_that_of_its_strain_energy(shared):
    """At unit modal mass the energy is ω² / 2, and the file's table ONRGY1 has 100258.86."""
    modes = read_model(shared / "fe/more/mode_solid_shell_bar.op2").modes(0.02)
    assert modes.frequency[0] == pytest.approx(np.sqrt(2 * 100258.86) / (2 * np.pi), rel=1e-6)


def small(name, *fields):
    lines = [fields[at : at + 8] for at in range(0, len(fields), 8)]
    return "\n".join(f"{'' if at else name:8}" + "".join(f"{f:>8}" for f in own) for at, own in enumerate(lines))


def large(name, *fields):
    lines = [fields[at : at + 4] for at in range(0, len(fields), 4)]
    return "\n".join(
        f"{'*' if at else name + '*':8}" + "".join(f"{f:<16}" for f in own) for at, own in enumerate(lines)
    )


def free(name, *fields):
    lines = [",".join(map(str, fields[at : at + 8])) for at in range(0, len(fields), 8)]
    return f"{name.lower()}," + ",+\n+,".join(lines) + " $ a comment, with a comma"


def one_line(name, *fields):
    return ",".join(map(str, (name, *fields)))


def tabs(name, *fields):
    return "\n".join(
        f"{'' if at else name}\t" + "\t".join(map(str, fields[at : at + 8])) for at in range(0, len(fields), 8)
    )


def cards(write):
    """The block, in a system that is shifted by 1 along x and is the default of its grids."""
    forms = ("{:.1f}", "{:.0f}0.-1", "{:.1f}D+0", "{:.0f}.E0")
    lines = [write("CORD2R", 7, "", "1.", "", "", "1.", "0.", "1.", ".2+1", "0.", "0."), write("GRDSET", "", 7)]
    for number, point in zip(b.IDS, b.POINTS - [1, 0, 0], strict=True):
        lines.append(write("GRID", number, "", *map(forms[number % 4].format, point)))
    lines += [write("CHEXA", number, 3, *grids) for number, grids in zip(b.CELL_IDS, op2.GRIDS, strict=True)]
    return [*lines, write("PSOLID", 3, 5), write("RBE2", 1, 7, 123, *b.IDS[:9])]


def deck(lines):
    return "\n".join(["SOL 101", "CEND", "  SET 1 = 1,2", "BEGIN BULK", *lines, "ENDDATA", "GRID,7,,9.,9.,9."])


def assert_is_the_block(path):
    results = MSC.write(path.with_name("a.op2"), [("OES1X", op2.hexa(columns={"system": 7}))])
    model = read_model(results, mesh=path)
    np.testing.assert_allclose(model.mesh.points, b.POINTS, atol=1e-12)
    op2.RIGHT(model.stress)
    assert set(model.mesh.cell_sets) == {"property_3", "material_5"}
    return model


@pytest.mark.parametrize("ending", [".bdf", ".dat"])
@pytest.mark.parametrize("write", [small, large, free, one_line, tabs])
def test_the_formats_of_bulk_data(write, ending, tmp_path):
    (path := tmp_path / f"a{ending}").write_text(deck(cards(write)), newline="\r\n")
    assert_is_the_block(path)


def test_includes_and_continuations_that_stand_apart(tmp_path):
    lines = cards(small)
    firsts, seconds = zip(*(card.split("\n") for card in lines[-14:-2]), strict=True)
    elements = [f"{line}+E{number}" for number, line in enumerate(firsts)]
    elements += [f"+E{number:<6}{line[8:]}" for number, line in enumerate(seconds)]
    (tmp_path / "My Parts").mkdir()
    (tmp_path / "My Parts/mesh.blk").write_text("\n".join([*lines[:-14], "include cells.blk"]))
    (tmp_path / "My Parts/cells.blk").write_text("\n".join(elements))
    (tmp_path / "a.nas").write_text(deck(["INCLUDE 'My Parts\\", "  mesh.blk'", "$INCLUDE 'old.blk'", *lines[-2:]]))
    assert {file.name for file in assert_is_the_block(tmp_path / "a.nas").files} >= {"mesh.blk", "cells.blk"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("GRID 500 0 1. 2. 3.", "none of Nastran's formats"),
        ("\x1b[31mGRID,500", "none of Nastran's formats"),
        ("GRID;500;0;1.;2.;3.", "none of Nastran's formats"),
        ("GRID,500,,1,5,2,5,3,5", "decimal"),
        ("GRID,500,,1.x,0.,0.", "'1.X' where a number"),
        ("GRID,500,1.,0.,0.", "where a whole number"),
        ("GRID,500,,1.,0.,0.\n=,*1,=,*1.,==", "repeats cards"),
        ("GRID,7,,9.,9.,9.", "node 7 is defined twice"),
        ("CORD2C,7,,0.,0.,0.,0.,0.,1.\n,1.", "system 7 is defined twice"),
        ("CTETRA,900,3,7,10,13,999", "node 999"),
        ("BEGIN SUPER=1", "SUPER"),
        ("INCLUDE 'a.bdf'", "circle"),
        ("INCLUDE 'lost.bdf'", "lost.bdf"),
    ],
)
def test_bulk_data_that_is_refused(line, words, tmp_path):
    (tmp_path / "a.bdf").write_text(deck([*cards(small), line]))
    with pytest.raises(fp.FatigueError, match=words):
        read_model(tmp_path / "a.bdf")


@pytest.mark.parametrize(("section", "doubts"), [("PSHELL,1,1,4.", []), ("PCOMP,1\n,1,2.,0.", ["inner_layers"])])
def test_shells_on_the_mesh_of_bulk_data(section, doubts, tmp_path):
    """THETA and MCID turn the material, and not the axes of the stress."""
    mesh, cells = op2.PLATE, op2.PLATE.cells[0]
    lines = [one_line("GRID", number, "", *point) for number, point in zip(mesh.node_ids, mesh.points, strict=True)]
    for number, grids in zip(cells.ids, mesh.node_ids[cells.nodes], strict=True):
        lines.append(small("CQUAD4", number, 1, *grids, "30." if number % 2 else 0, "", "", 1, *[".5"] * 4))
    (tmp_path / "a.bdf").write_text("\n".join([*lines, section]))
    results = MSC.write(tmp_path / "a.op2", [("OES1X", MSC.result(33, cells.ids, shell_columns(None, op2.LOCAL)))])
    model = read_model(results, mesh=tmp_path / "a.bdf")
    for stress in (model.stress(), model.joined(results).stress()):
        np.testing.assert_allclose(stress.values, np.repeat(op2.FACES, 12, axis=0), atol=1e-4)
        assert doubts_of(stress) == doubts
    assert doubts or set(model.mesh.cells[0].thickness) == {2.0}


def specimen(folder, d=MSC):
    systems = [d.system("CORD2C", 7, op2.ABC)]
    steps = [op2.hexa(d, subcase=subcase, columns={"system": 7}) for subcase in (1, 2)]
    return d.write(folder / "a.op2", [*op2.geometry(d, systems), ("OES1X1", steps[0] + steps[1])])


def test_a_cut_op2_is_refused_or_doubted(tmp_path):
    path = specimen(tmp_path)
    content = path.read_bytes()
    for length in (*range(0, len(content), 307), *range(len(content) - 64, len(content), 4)):
        path.write_bytes(content[:length])
        try:
            assert doubts_of(read_model(path).stress(1)) == ["unfinished_run"]
        except fp.FatigueError as error:
            assert str(path) in str(error)


def with_one_word_changed(content, random):
    """The framing mostly survives, so the damage reaches what interprets the words."""
    words = np.frombuffer(content, "<i4").copy()
    small_numbers = np.flatnonzero(np.abs(words) < 10_000)
    words[random.choice(small_numbers)] = random.choice([0, -1, 1, 2, 7, 146, 2005, 2**31 - 1, -(2**31)])
    return words.tobytes()


def shell_histories(folder):
    columns = [shell_columns(None, factor * op2.LOCAL) for factor in (1j, 2 + 1j)]
    records = MSC.histories(33, op2.PLATE.cells[0].ids, [1.0, 2.0], columns, analysis=5, table=1005)
    return MSC.write(folder / "a.op2", [*op2.shell_model(), ("OES2", records)])


def bulk_data(folder):
    (folder / "a.bdf").write_text(deck(cards(small)))
    return folder / "a.bdf"


@pytest.mark.parametrize("write", [specimen, shell_histories, bulk_data])
def test_fuzzed_files_are_read_or_refused_in_little_memory(write, tmp_path):
    path, random, refused = write(tmp_path), np.random.default_rng(21), 0
    content = path.read_bytes()
    read_all(path)
    tracemalloc.start()
    try:
        for turn in range(60):
            change = mutated if write is bulk_data or turn % 3 == 0 else with_one_word_changed
            path.write_bytes(change(content, random))
            try:
                read_all(path)
            except fp.FatigueError as error:
                assert str(path) in str(error)
                refused += 1
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
    assert refused > 10
