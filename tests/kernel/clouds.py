"""Clouds of points with different spectra. Each function takes a generator and a size."""

import numpy as np


def _mixture(rng, size):
    centres = 2 * rng.normal(size=(12, 40))
    return centres[rng.integers(0, 12, size)] + rng.normal(size=(size, 40))


def _on_a_sphere(rng, size):
    points = 0.1 + rng.normal(size=(size, 128)) / np.sqrt(np.arange(1, 129))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


CLOUDS = {
    "plane": lambda rng, size: rng.normal(size=(size, 2)),
    "64 equal axes": lambda rng, size: rng.normal(size=(size, 64)),
    "slowly falling axes": lambda rng, size: (
        rng.normal(size=(size, 100)) / np.arange(1, 101) ** 0.25
    ),
    "sphere": _on_a_sphere,
    "mixture": _mixture,
    "heavy tails": lambda rng, size: rng.standard_t(3, (size, 20)),
    "binary": lambda rng, size: (rng.random((size, 12)) < 0.2).astype(float),
    # One eigenvalue occurs more often than there are starting vectors.
    "one-hot": lambda rng, size: np.eye(140)[rng.permutation(size) % 140],
}
