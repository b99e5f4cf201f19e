"""The lists that let one check cover every test."""

import samedist as sd

K_SAMPLE_RANK_TESTS = [
    sd.smirnov,
    sd.lehmann_rosenblatt,
    sd.anderson_darling,
    sd.zhang_k,
    sd.zhang_a,
    sd.zhang_c,
    sd.kruskal_wallis,
    sd.score_test,
]
RANK_TESTS = [*K_SAMPLE_RANK_TESTS, sd.kuiper, sd.mann_whitney, sd.bws]
VALUE_TESTS = [sd.wasserstein, sd.dts, sd.log_kernel, sd.energy, sd.zech_aslan, sd.mmd]
ALL_TESTS = RANK_TESTS + VALUE_TESTS
