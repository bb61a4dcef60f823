"""Principal components of the correlation matrix, rotated by varimax."""

from dataclasses import dataclass

import numpy as np

from ...files.recording import Floats

_FEWEST_PATIENTS = 4


@dataclass(frozen=True)
class Pca:
    variables: list[str]
    n: int
    eigenvalues: Floats
    loadings: Floats  # [variables, components], before rotation
    rotated: Floats
    rotated_percent: Floats  # of the variance, by component
    communalities: Floats


def _tidied(loadings: Floats) -> Floats:
    """The strongest component first, each with loadings that are positive on the whole."""
    loadings = loadings[:, np.argsort(-(loadings**2).sum(axis=0), kind="stable")]
    return loadings * np.where(loadings.sum(axis=0) < 0, -1, 1)


def varimax(loadings: Floats) -> Floats:
    """With Kaiser's normalisation, by exact rotations of each pair of components in turn."""
    lengths = np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1e-12)
    turned = loadings / lengths
    for _ in range(500):
        largest = 0.0
        for a, b in zip(*np.triu_indices(turned.shape[1], 1), strict=True):
            plane = turned[:, a] + 1j * turned[:, b]
            angle = np.angle((plane**4).sum() - (plane**2).sum() ** 2 / len(plane)) / 4
            plane *= np.exp(-1j * angle)
            turned[:, a], turned[:, b], largest = plane.real, plane.imag, max(largest, abs(angle))
        if largest < 1e-10:
            break
    return turned * lengths


def pca(columns: dict[str, Floats]) -> Pca | None:
    """Keeps components with an eigenvalue over 1, and two at least. Patients must be complete."""
    table = np.column_stack(list(columns.values()))
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) < _FEWEST_PATIENTS or (varies := np.ptp(table, axis=0) > 0).sum() < 2:
        return None
    values, vectors = np.linalg.eigh(np.corrcoef(table[:, varies].T))
    values, vectors = np.maximum(values[::-1], 0), vectors[:, ::-1]
    kept = max(int((values > 1).sum()), 2)
    loadings = _tidied(vectors[:, :kept] * np.sqrt(values[:kept]))
    rotated = _tidied(varimax(loadings))
    names = [name for name, own in zip(columns, varies, strict=True) if own]
    shares = 100 * (rotated**2).sum(axis=0) / len(names)
    return Pca(names, len(table), values, loadings, rotated, shares, (loadings**2).sum(axis=1))
