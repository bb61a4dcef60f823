"""The statistical tests. Each leaves out missing values and says how many there were."""

import math
from typing import Any

import numpy as np
from scipy import stats

from ...files.recording import Floats

ALPHA = 0.05
Row = dict[str, Any]


def _normality(values: Floats) -> float:
    return float(stats.shapiro(values).pvalue) if len(values) > 2 and np.ptp(values) else math.nan


def describe(values: Floats) -> Row:
    known = values[np.isfinite(values)]
    spread = np.percentile(known, [0, 25, 50, 75, 100]).tolist() if len(known) else [math.nan] * 5
    return {
        "n": len(known),
        "missing": len(values) - len(known),
        "mean": float(known.mean()) if len(known) else math.nan,
        "sd": float(known.std(ddof=1)) if len(known) > 1 else math.nan,
        **dict(zip(("min", "q1", "median", "q3", "max"), spread, strict=True)),
        "shapiro_p": _normality(known),
    }


def paired(differences: Floats) -> Row:
    """Student's t, and Wilcoxon's signed ranks too if the differences are not normal."""
    known = differences[np.isfinite(differences)]
    # Differences that are equal on paper must tie, whatever the floats made of them.
    known = np.array([float(f"{value:.11g}") for value in known])
    about = describe(known)
    row = {key: about[key] for key in ("n", "mean", "sd", "shapiro_p")}
    error = row["sd"] / math.sqrt(len(known)) if len(known) > 1 and np.ptp(known) else math.nan
    t, df = row["mean"] / error, max(len(known) - 1, 0)
    reach = float(stats.t.ppf(1 - ALPHA / 2, df)) * error
    return row | {
        "missing": len(differences) - len(known),
        "se": error,
        "t": t,
        "df": df,
        "p": float(2 * stats.t.sf(abs(t), df)),
        "ci": [row["mean"] - reach, row["mean"] + reach],
        "wilcoxon_p": float(stats.wilcoxon(known).pvalue) if row["shapiro_p"] < ALPHA else math.nan,
    }


def add_holm(rows: list[Row]) -> None:
    """Holm's step-down adjustment, over the rows that have a p."""
    tested = sorted((row for row in rows if math.isfinite(row["p"])), key=lambda row: row["p"])
    highest = 0.0
    for row in rows:
        row["p_holm"] = math.nan
    for rank, row in enumerate(tested):
        row["p_holm"] = highest = max(highest, min((len(tested) - rank) * row["p"], 1.0))


def between_groups(values: Floats, groups: list[str]) -> Row | None:
    """Welch's t for two groups and ANOVA for more, each with its test by ranks."""
    names = np.array(groups)
    samples = {
        name: values[(names == name) & np.isfinite(values)] for name in sorted(set(groups) - {""})
    }
    compared = [sample for sample in samples.values() if len(sample) > 1]
    if len(compared) < 2 or not any(map(np.ptp, compared)):
        return None
    two = len(compared) == 2
    result = stats.ttest_ind(*compared, equal_var=False) if two else stats.f_oneway(*compared)
    return {
        "levels": [{"level": name, **describe(sample)} for name, sample in samples.items()],
        "test": "Welch t" if two else "ANOVA",
        "statistic": float(result.statistic),
        "p": float(result.pvalue),
        "rank_p": float((stats.mannwhitneyu if two else stats.kruskal)(*compared).pvalue),
    }
