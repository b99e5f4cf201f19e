"""R's packages, for one resample at 1000 + 1000 on one thread.

R times itself. A package that is not installed is left out.
"""

import shutil
import subprocess
import sys
from collections.abc import Iterator

from harness import Row
from ranks import BALANCED, ours, samples

import samedist as sd

#: The package, its call on `x` and `y` with `B` resamples, and our test.
PEERS = (
    ("kSamples", "ad.test(x, y, method = 'simulated', Nsim = B)", sd.anderson_darling),
    ("kSamples", "qn.test(x, y, method = 'simulated', Nsim = B)", sd.kruskal_wallis),
    ("coin", "wilcox_test(c(x, y) ~ gl(2, 1000), distribution = approximate(B))", sd.mann_whitney),
    ("energy", "eqdist.etest(c(x, y), c(1000, 1000), R = B)", sd.energy),
)

# Doubling B until it takes two seconds makes the call's fixed cost a small part of the time.
PROGRAM = """
suppressMessages(library({package}))
values <- scan("stdin", quiet = TRUE); x <- values[1:1000]; y <- values[1001:2000]
B <- 100
while ((took <- system.time({call})[["elapsed"]]) < 2) B <- 2 * B
cat(took / B)
"""


def rows() -> Iterator[Row]:
    pair = samples(BALANCED)
    values = "\n".join(repr(value) for sample in pair for value in sample.tolist())
    for package, call, test in PEERS if shutil.which("Rscript") else ():
        command = ["Rscript", "-e", PROGRAM.format(package=package, call=call)]
        done = subprocess.run(command, input=values, capture_output=True, text=True)
        if done.returncode:
            print(f"{package} is left out: {done.stderr.strip()}", file=sys.stderr)
            continue
        label = f"{package}'s `{call.partition('(')[0]}` / `{test.__name__}`"
        yield Row(label, float(done.stdout), ours(test, pair))
