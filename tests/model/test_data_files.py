import io
import random

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from hadsl.model.datafiles import read_array
from hadsl.model.problems import Invalid
from hadsl.syntax.diagnostics import ModelError

MATRIX = [[1.5, -2.25], [0.0, 4e-3]]
MODEL = "const A = load({})\nstate x\nx' = 0\ninitial {{ x = 0 }}"


def saved(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


FILES = {
    "plain.csv": "1.5,-2.25\n0,4e-3\n",
    "header.csv": "a,b\n1.5,-2.25\n0,4e-3",
    "title.csv": "Gains, March 2024, rig 3\n\na,b\n1.5,-2.25\n,\n\n0,4e-3\n\n",
    "german.csv": "Verstärkung;b\r\n1,5;-2,25\r\n0;0,004\r\n".encode("cp1252"),
    "declared.csv": "sep=;\n1,5;-2,25;\n0;4E-03;\n",
    "quoted.csv": '"1,5","-2,25"\n"0","0,004"\n',
    "excel.txt": "a\tb\r\n1.5\t−2.25\r\n0\t0.004\r\n".encode("utf-16"),
    "numpy.txt": "# a b\n 1.5  -2.25\n 0   4e-3\n",
    "pandas.csv": ",0,1\n0,1.5,-2.25\n1,0,4e-3\n",
    "named_rows.csv": ",a,b,note\nfirst,1.5,-2.25,checked\nsecond,0,4e-3,\n",
    "a.npy": saved(np.save, np.asfortranarray(MATRIX)),
    "dense.mtx": saved(scipy.io.mmwrite, np.array(MATRIX)),
    "sparse.mtx": saved(scipy.io.mmwrite, scipy.sparse.coo_array(MATRIX)),
    "dense.mat": saved(scipy.io.savemat, {"A": MATRIX}),
    "old.mat": saved(scipy.io.savemat, {"A": MATRIX}, format="4"),
    "sparse.MAT": saved(scipy.io.savemat, {"A": scipy.sparse.csc_array(MATRIX)}, do_compression=True),
}


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_matrix(build, name):
    assert build(MODEL.format(f'"{name}"'), files=FILES).constants["A"].tolist() == MATRIX


@pytest.mark.parametrize(
    ("name", "data", "variable"),
    [
        ("row.csv", "1.5,2", ""),
        ("column.csv", "gain\n1.5\n2", ""),
        ("column.csv", "sep=;\n1,5\n2", ""),
        ("table.csv", "day,gain\nMon,1.5\nTue,2", ', "gain"'),
        ("log.csv", "when,gain\n2024-03-01 10:00,1.5\n2024-03-01 10:05,2", ', "gain"'),
        ("two.mat", saved(scipy.io.savemat, {"A": MATRIX, "B": [[1.5], [2]]}), ', "B"'),
    ],
)
def test_one_row_or_column_is_a_vector(build, name, data, variable):
    assert build(MODEL.format(f'"{name}"{variable}'), files={name: data}).constants["A"].tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("name", "data", "code", "words"),
    [
        ("a.csv", "a,b\n1,NaN\n3,4", "bad-data", "line 2, column 2: `NaN`"),
        ("a.csv", "1.5,oops\n3,4", "bad-data", "line 1, column 2: `oops`"),
        ("a.csv", "1.5 m\n3", "bad-data", "line 1"),
        ("a.csv", "1,,3\n4,5,6", "bad-data", "line 1, column 2: the cell is empty"),
        ("a.csv", "a,b\n1.5,\n3,", "bad-data", "line 2, column 2: the cell is empty"),
        ("a.csv", "a,b,c,d\n1,2,,\n3,4,,", "bad-data", "line 2, column 3: the cell is empty"),
        ("a.csv", "1.5,2\n3", "bad-data", "line 2 has 1 cell"),
        ("a.csv", "a,b", "bad-data", "no row of numbers"),
        ("a.csv", "gain\n1,5\n2,25", "ambiguous-data", "`1,5` on line 2"),
        ("a.csv", "1,200;3\n4;5,000", "ambiguous-data", "thousands"),
        ("a.csv", "1,5;1.200", "ambiguous-data", "decimal mark"),
        ("a.npy", saved(np.save, np.array([{}], dtype=object)), "bad-data", "objects"),
        ("a.npy", saved(np.save, np.zeros((1, 1, 1))), "bad-data", "3 dimensions"),
        ("a.npy", saved(np.save, np.array([1j])), "bad-data", "complex"),
        ("a.npy", saved(np.save, np.array([1, np.inf])), "bad-data", "[1] is not a finite"),
        ("a.mat", saved(scipy.io.savemat, {"A": 1, "B": 2}), "bad-data", "`A` and `B`"),
        ("a.mat", saved(scipy.io.savemat, {"sys": {"A": 1}}), "bad-data", "struct"),
        ("a.mat", b"MATLAB 7.3 MAT-file", "bad-data", "7.3"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n99999 99999 1\n1 1 1", "limit-exceeded", "entries"),
        ("a.xlsx", b"PK", "bad-data", "kind of file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_the_refusal_names_the_cause(refusal, name, data, code, words):
    error = refusal(MODEL.format(f'"{name}"'), files={name: data})
    assert (error.code, error.span.line) == (code, 1)
    assert words in error.message


@pytest.mark.parametrize("name", ["a.npy", "dense.mat", "sparse.mtx"])
def test_a_file_cut_short_is_refused(build, name):
    rng = random.Random(0)
    for _ in range(10):
        with pytest.raises(ModelError, match=name):
            build(MODEL.format(f'"{name}"'), files={name: FILES[name][: rng.randrange(len(FILES[name]) - 12)]})


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
def test_matrix_market_agrees_with_scipy(symmetry, form):
    square = np.random.default_rng(0).integers(-2, 3, (4, 4)) / 4
    matrix = {"general": square[:3], "symmetric": square + square.T, "skew-symmetric": square - square.T}[symmetry]
    data = saved(scipy.io.mmwrite, form(matrix), symmetry=symmetry)
    assert np.array_equal(read_array(data, "a.mtx", None, pytest.fail), matrix)


@pytest.mark.parametrize("name", ["a.npy", "dense.mat", "dense.mtx", "sparse.mtx"])
def test_damage_never_crashes_the_process(name):
    rng = random.Random(0)
    refused = 0
    for _ in range(150):
        data = bytearray(FILES[name])
        data[-rng.randrange(1, 80) % len(data)] = rng.choice([0, 57, rng.randrange(256)])
        try:
            assert np.isfinite(read_array(bytes(data), name, None, pytest.fail)).all()
        except Invalid:
            refused += 1
    assert refused > 10


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("1\n\n2\n3\n", "line 2"),
        ('gain\n1\n2\n""\n3\n', "line 4"),
        ('gain\n""\n1\n2\n3\n', "line 2"),
        ("1,2,3,\n", "column 4"),
        ("\ngain\n\n1\n# remark\n2\n3\n\n\n", None),
        ("1\r\r\n2\r\r\n3\r\r\n", None),
        ("a,b,c,\n1,2,3,\n", None),
    ],
)
def test_a_gap_that_may_be_a_missing_number_gets_a_warning(build, data, words):
    system = build(MODEL.format('"a.csv"'), files={"a.csv": data})
    assert system.constants["A"].tolist() == [1, 2, 3]
    said = [found.message for found in system.warnings if found.code == "empty-cells"]
    assert [words in message for message in said] == [True] * bool(words)
