"""The error rate and power of `screen`'s adjustments: ``python -m benches.accuracy.screening``."""

from tests.screen.simulation import rejections

ROWS, ALPHA = 20, 0.05

print("| `adjust` | Family-wise error | Share of the shifted columns found |\n|---|---|---|")
for adjust in ("maxt", "minp", "holm"):
    options = {"method": "permutation", "n_resamples": 1999}
    false = rejections(adjust, 2000, ALPHA, ROWS, 12, 0, 0.0, **options).any(axis=1)
    true = rejections(adjust, 300, ALPHA, ROWS, 24, 8, 0.9, **options)[:, :8]
    print(f'| `"{adjust}"` | {false.mean():.3f} | {true.mean():.2f} |', flush=True)
