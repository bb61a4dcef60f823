import numpy as np
import openpyxl
import pytest
from scipy import stats
from sklearn.decomposition import PCA
from statsmodels.multivariate.factor_rotation import rotate_factors
from statsmodels.stats.multitest import multipletests

from myogate.host import InputError
from myogate.host.analysis.study import study
from myogate.host.analysis.study.visits import in_order

# A published study of twelve knee replacements: mean, SD, the interval, t and p of each pair.
PUBLISHED = {
    "R_Left_RF": (-5.85, 20.07846, -18.60724, 6.90724, -1.009, 0.335),
    "Xc_Left_RF": (-0.7, 2.24297, -2.12511, 0.72511, -1.081, 0.303),
    "R_Right_RF": (11.44167, 24.93047, -4.3984, 27.28173, 1.590, 0.140),
    "Xc_Right_RF": (0.6, 1.89928, -0.60675, 1.80675, 1.094, 0.297),
    "R_Left_VM": (-6.85833, 24.22694, -22.25139, 8.53473, -0.981, 0.348),
    "Xc_Left_VM": (-0.48333, 2.53694, -2.09523, 1.12856, -0.660, 0.523),
    "R_Right_VM": (6.6, 26.47737, -10.22292, 23.42292, 0.863, 0.406),
    "Xc_Right_VM": (1.18333, 1.79232, 0.04455, 2.32212, 2.287, 0.043),
    "R_Left_VL": (-7.36667, 27.67215, -24.94871, 10.21538, -0.922, 0.376),
    "Xc_Left_VL": (-0.95, 1.82782, -2.11134, 0.21134, -1.800, 0.099),
    "R_Right_VL": (9.78333, 21.70316, -4.00619, 23.57286, 1.562, 0.147),
    "Xc_Right_VL": (1.675, 1.59381, 0.66234, 2.68766, 3.641, 0.004),
}
RANDOM = np.random.default_rng(0)
FIRST = {name: RANDOM.normal(100, 10, 12) for name in PUBLISHED} | {
    "KSS": RANDOM.normal(90, 20, 12)
}
SECOND = {
    name: FIRST[name] - mean - sd * stats.zscore(RANDOM.normal(size=12), ddof=1)
    for name, (mean, sd, *_) in PUBLISHED.items()
} | {"KSS": RANDOM.normal(160, 20, 12)}
LONG = [["patient", "visit", "Prosthesis", *FIRST]] + [
    [f"P{n}", visit, ("MP", "UC")[n % 2], *(float(values[n]) for values in own.values())]
    for visit, own in (("6 months", SECOND), ("Pre-op", FIRST))
    for n in range(12)
]
WIDE = [["ID", "Prosthesis", *(f"{name}_{visit}" for name in FIRST for visit in (1, 2))]] + [
    [n, ("MP", "UC")[n % 2], *(float(own[name][n]) for name in FIRST for own in (FIRST, SECOND))]
    for n in range(12)
]


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def run(tmp_path):
    def run(text, encoding="utf-8", **options):
        (tmp_path / "t.csv").write_text(text, encoding)
        return study(tmp_path / "t.csv", **options)

    return run


def assert_published(rows):
    assert [row["variable"].lower() for row in rows[:12]] == [name.lower() for name in PUBLISHED]
    for row, (mean, sd, low, high, t, p) in zip(rows, PUBLISHED.values(), strict=False):
        assert (row["n"], round(row["t"], 3), round(row["p"], 3)) == (12, t, p)
        assert [row["mean"], row["sd"], *row["ci"]] == pytest.approx(
            [mean, sd, low, high], abs=2e-5
        )


@pytest.mark.parametrize("rows", [LONG, WIDE], ids=["long", "wide"])
def test_the_published_table_from_a_spreadsheet(cli, rows):
    book = openpyxl.Workbook()
    for row in [["Knee study"], [], *rows]:
        book.active.append(row)
    book.save("t.xlsx")
    assert_published(cli("study", "t.xlsx", "--json").json["paired"])


@pytest.mark.parametrize("rows", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-8-sig"),
        (str.upper, "utf-16"),
        (lambda text: "Étude\n;;\n" + text.replace(",", ";").replace(".", ","), "cp1252"),
        (lambda text: text.replace("\n", ",\n,,\n") + "P13,1", "utf-8"),
        (lambda text: text.replace("P3,Pre-op,UC", " p3 ,PRE-OP,uc"), "utf-8"),
    ],
)
def test_tables_as_people_save_them(run, rows, change, encoding):
    assert_published(run(change(as_csv(rows)), encoding).paired)


def test_pca_holm_and_groups_match_other_libraries(run):
    result = run(as_csv(LONG))
    changes = [100 * (SECOND[name] / FIRST[name] - 1) for name in PUBLISHED]
    theirs = PCA().fit(
        stats.zscore(np.column_stack([*changes, FIRST["KSS"], SECOND["KSS"]]), ddof=1)
    )
    kept = theirs.explained_variance_ > 1
    loadings = theirs.components_[kept].T * np.sqrt(theirs.explained_variance_[kept])
    np.testing.assert_allclose(abs(result.pca.loadings), abs(loadings), atol=1e-9)
    lengths = np.linalg.norm(loadings, axis=1, keepdims=True)
    rotated = rotate_factors(loadings / lengths, "varimax", tol=1e-7, max_tries=5000)[0] * lengths
    rotated = rotated[:, np.argsort(-(rotated**2).sum(axis=0))]
    np.testing.assert_allclose(abs(result.pca.rotated), abs(rotated), atol=1e-4)

    holm = multipletests([row["p"] for row in result.paired], method="holm")[1]
    assert [row["p_holm"] for row in result.paired] == pytest.approx(holm)
    change = FIRST["R_Left_RF"] - SECOND["R_Left_RF"]
    welch = stats.ttest_ind(change[0::2], change[1::2], equal_var=False)
    assert (result.groups[0]["group"], result.groups[0]["p"]) == (
        "Prosthesis",
        pytest.approx(welch.pvalue),
    )


def test_missing_values_are_counted_and_wilcoxon_stands_beside_a_skewed_t(run):
    rows = [["x_1", "x_2"], *([n + 100 * (n == 8), 0] for n in range(1, 9)), [5, "NA"], ["", 2]]
    result = run(as_csv(rows))
    (row,) = result.paired
    assert (row["n"], row["missing"], row["wilcoxon_p"]) == (8, 2, 2 / 2**8)
    assert result.summary()["missing"] == 2


@pytest.mark.parametrize(
    "names",
    [
        ["1", "2", "10"],
        ["V1", "V2", "V10"],
        ["pre", "post"],
        ["Baseline", "6 weeks", "3 months", "1 year"],
        ["pre 2 weeks", "pre 1 week", "post 1 week"],
    ],
)
def test_visits_are_put_in_order(names):
    assert in_order(names[::-1]) == names


def test_dated_visits(run):
    rows = "subject,date,x\nA,1 Feb 2024,1\nA,30.01.2024,3\nB,2024-05-01,7\nB,2024-06-01,3\n"
    assert run(rows).paired[0]["mean"] == 3


def test_a_table_pasted_from_markdown(run):
    assert run("```csv\nid,x_1,x_2\nA,3,1\nB,7,3\n```\n").cohort.patients == ["A", "B"]


def test_a_sheet_of_notes_is_passed_over_when_no_sizes_are_stated(tmp_path):
    book = openpyxl.Workbook(write_only=True)
    book.create_sheet("Notes").append(["Exported on Monday"])
    sheet = book.create_sheet("Data")
    for row in (["id", "x_1", "x_2"], ["A", 3, 1], ["B", 7, 3]):
        sheet.append(row)
    book.save(tmp_path / "study.xlsx")
    assert study(tmp_path / "study.xlsx").paired[0]["mean"] == 3


def test_a_spreadsheets_day_numbers_are_dates(run):
    rows = "subject,date,x\nA,45323,1\nA,2024-01-30,3\nB,45413.5,7\nB,45444,3\n"
    assert [(row["n"], row["mean"]) for row in run(rows).paired] == [(2, 3)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,red,1\nA,blue,2", "--visits"),
        ("A,01/02/2024,1\nA,02/01/2024,2", "day first"),
        ("A,1,1\nA,1,2\nA,2,3", "lines 2 and 3"),
        ("A,1,1\nA,2,12 kg\nB,1,3", "line 3: '12 kg' under 'x'"),
        ("A,1,1\n,2,2", "line 3: no patient"),
        ("A,1,1\nA,2,1,5", "line 3: more cells"),
    ],
)
def test_doubts_are_named(run, rows, message):
    with pytest.raises(InputError, match=message):
        run(f"patient,visit,x\n{rows}\n")
