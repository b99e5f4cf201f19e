"""The adjustment of long tables from a few rows, beside max-T on all of them.

Usage: python -m benches.accuracy.thinned

The columns are untied, so max-T and min-P are one. Each line compares their adjusted p-values
between 0.01 and 0.2, in tables whose columns are shifted a little by different amounts.
"""

import numpy as np

import samedist as sd

ROWS, COLUMNS, TABLES = 12_000, 12, 6


def main() -> None:
    rng = np.random.default_rng(0)
    print("| Correlation | P-values | Mean ratio | Its spread | Holm's mean ratio |")
    print("|--:|--:|--:|--:|--:|")
    for correlation in (0.0, 0.5, 0.9, 0.99):
        ratios = []
        for seed in range(TABLES):
            shared, own = rng.normal(size=(2, ROWS, 1)), rng.normal(size=(2, ROWS, COLUMNS))
            x, y = correlation**0.5 * shared + (1 - correlation) ** 0.5 * own
            # Each column's difference of means is set to 2 to 3.3 standard errors.
            y += x.mean(axis=0) - y.mean(axis=0) + np.linspace(2, 3.3, COLUMNS) * (2 / ROWS) ** 0.5
            whole = sd.screen(x, y, method="asymptotic", rng=seed).adjusted
            others = [sd.screen(x, y, adjust=it, rng=seed).adjusted for it in ("maxt", "holm")]
            ratios.append((np.array(others) / whole)[:, (whole > 0.01) & (whole < 0.2)])
        thinned, holm = np.hstack(ratios)
        figures = f"{thinned.mean():.2f} | {thinned.std():.2f} | {holm.mean():.2f}"
        print(f"| {correlation} | {len(holm)} | {figures} |")


if __name__ == "__main__":
    main()
