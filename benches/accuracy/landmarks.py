"""The power that landmarks lose: ``python benches/accuracy/landmarks.py``.

Each difference is of a size that the whole kernel finds most of the time, but not always.
"""

import numpy as np

import samedist as sd

SIZE, RUNS, ALPHA = 1000, 200, 0.05
LANDMARKS = ("auto", 64, 256)
OPTIONS = {"multivariate": True, "method": "permutation", "n_resamples": 59, "workers": 1}


def correlated(points: np.ndarray, correlation: float) -> np.ndarray:
    """Correlate each even axis with the next, and keep every marginal distribution."""
    points[:, 1::2] = correlation * points[:, ::2] + np.sqrt(1 - correlation**2) * points[:, 1::2]
    return points


def with_a_cluster(points: np.ndarray, share: float) -> np.ndarray:
    """Move some of the points 8 standard deviations away."""
    points[: round(share * len(points))] += 8 / np.sqrt(points.shape[1])
    return points


#: The number of axes, the power of an axis's number by which its spread falls, and what changes.
CASES = {
    "No difference": (64, 0, lambda y: y),
    "Shift, 8 axes": (8, 0, lambda y: y + 0.06),
    "Shift": (64, 0, lambda y: y + 0.032),
    "Spread": (64, 0, lambda y: 1.027 * y),
    "A new cluster": (64, 0, lambda y: with_a_cluster(y, 0.035)),
    "Correlations only": (64, 0, lambda y: correlated(y, 0.37)),
    "Shift, 384 axes of falling spread": (384, 0.5, lambda y: y + 0.036),
    "Shift, 384 axes": (384, 0, lambda y: y + 0.02),
}


def main() -> None:
    rng = np.random.default_rng(11)
    print("| Difference | Whole kernel | 64 landmarks | 256 landmarks |\n|---|--:|--:|--:|")
    for name, (axes, fall, change) in CASES.items():
        spreads, rejections = np.arange(1.0, axes + 1) ** -fall, np.zeros(len(LANDMARKS))
        for run in range(RUNS):
            x, y = rng.normal(size=(2, SIZE, axes))
            samples = x * spreads, change(y) * spreads
            results = (sd.mmd(*samples, landmarks=it, rng=run, **OPTIONS) for it in LANDMARKS)
            rejections += [result.pvalue <= ALPHA for result in results]
        print(f"| {name} |", " | ".join(f"{it / RUNS:.2f}" for it in rejections), "|", flush=True)


if __name__ == "__main__":
    main()
