"""Tables 1 and 2 of Lemeshko, Veretelnikova, Lemeshko and Novikova (2017), as printed.

The paper is "On the application of homogeneity tests", in Applied Methods of Statistical Analysis
(AMSA 2017). Both tables describe the standardized k-sample Anderson–Darling statistic, by k.
"""

import math

#: The upper tail areas of the columns of Table 1.
LEVELS = (0.25, 0.10, 0.05, 0.025, 0.01)

#: Table 1.
CRITICAL_VALUES: dict[float, tuple[float, ...]] = {
    2: (0.325, 1.228, 1.966, 2.731, 3.784),
    3: (0.439, 1.300, 1.944, 2.592, 3.429),
    4: (0.491, 1.321, 1.925, 2.511, 3.277),
    5: (0.523, 1.331, 1.900, 2.453, 3.153),
    6: (0.543, 1.333, 1.885, 2.410, 3.078),
    7: (0.557, 1.337, 1.870, 2.372, 3.017),
    8: (0.567, 1.335, 1.853, 2.344, 2.970),
    9: (0.577, 1.334, 1.847, 2.323, 2.927),
    10: (0.582, 1.3345, 1.838, 2.306, 2.899),
    11: (0.589, 1.332, 1.827, 2.290, 2.867),
    math.inf: (0.674, 1.282, 1.645, 1.960, 2.326),
}

#: Table 2: three shapes θ0, θ1, θ2, the scale θ3 and the location θ4.
BETA3_MODELS: dict[float, tuple[float, float, float, float, float]] = {
    2: (3.1575, 2.8730, 18.1238, 15.0000, -1.1600),
    3: (3.5907, 4.5984, 7.8040, 14.1310, -1.5000),
    4: (4.2657, 5.7035, 5.3533, 12.8243, -1.7500),
    5: (6.2992, 6.5558, 5.6833, 13.010, -2.0640),
    6: (6.7446, 7.1047, 5.0450, 12.8562, -2.2000),
    7: (6.7615, 7.4823, 4.0083, 11.800, -2.3150),
    8: (5.8057, 7.8755, 2.9244, 10.900, -2.3100),
    9: (9.0736, 7.4112, 4.1072, 10.800, -2.6310),
    10: (10.2571, 7.9758, 4.1383, 11.186, -2.7988),
    11: (10.6848, 7.5950, 4.2041, 10.734, -2.8400),
}
