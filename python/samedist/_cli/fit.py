"""`samedist fit`."""

import argparse
import textwrap

import samedist
from samedist._cli import arguments as shared
from samedist._cli import calls, output
from samedist._engine.logarithms import format_pvalue
from samedist._engine.result import Result
from samedist._files.names import counted
from samedist._files.samples import read_sample
from samedist._text import printable

SUMMARY = "test whether one sample follows a given distribution"
USAGE = "%(prog)s FILE --null DISTRIBUTION [--against DISTRIBUTION] [options]"
DESCRIPTION = """\
Test whether one sample follows the continuous distribution --null.

With --against, the test is tuned to that departure. Without it, the maximum
correlation test looks for too much or too little spread. Take the parameters
of --null from a specification or from earlier data: if they come from this
sample, the p-value is wrong."""
EXAMPLES = f"""\
{shared.DISTRIBUTIONS_HELP}

examples:
  samedist fit weights.csv --null 'norm(500, 4)' --against 'norm(498, 4)'
  samedist fit log.csv --value wait --null 'expon(scale=30)' --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's options."""
    shared.add_files(parser, "the sample")
    group = parser.add_argument_group("the test")
    group.add_argument(
        "--null", required=True, metavar="DISTRIBUTION", help="what the sample should follow"
    )
    group.add_argument(
        "--against",
        metavar="DISTRIBUTION",
        help="the departure that matters most; or scale, for a uniform null that starts at 0",
    )
    group.add_argument(
        "--method",
        choices=("auto", "exact", "asymptotic"),
        default="auto",
        metavar="NAME",
        help="for the p-value: auto, exact, asymptotic",
    )
    shared.add_level(group)
    shared.add_progress(group)
    output.add_arguments(parser, draws=False, judges=True)
    shared.add_reading(parser, "value")


def run(arguments: argparse.Namespace) -> output.Answer:
    """Test the sample."""
    path, *others = shared.files(arguments)
    if others:
        raise ValueError("fit takes one file; to compare samples, use `samedist compare`")
    null = calls.parse_distribution(arguments.null)
    keywords = {"null": null, "method": arguments.method, "workers": arguments.threads}
    (sample,), account = read_sample(path, *shared.reading(arguments))
    if (against := arguments.against) is None:
        result = samedist.gof.max_correlation(sample.values, **keywords)
    else:
        alternative = against if against == "scale" else calls.parse_distribution(against)
        result = samedist.gof.l_test(sample.values, alternative, alpha=arguments.alpha, **keywords)
    differs = result.pvalue <= arguments.alpha
    fields = ("test", "statistic", "pvalue", "log10_pvalue", "method")
    return output.Answer(
        found=result,
        text=f"{_verdict(result, differs, arguments)}\n\n{result}",
        rows=[(*fields, "n"), (*(getattr(result, name) for name in fields), *result.sizes)],
        account=account,
        differs=differs,
    )


def _verdict(result: Result, differs: bool, arguments: argparse.Namespace) -> str:
    null = printable(arguments.null)
    evidence = f"p = {format_pvalue(result.log10_pvalue)}, level {arguments.alpha:g}"
    if outside := int(result.details.get("outside_support", 0)):
        evidence = f"it cannot give {outside:,} of the {counted(result.sizes[0], 'value')}"
    if differs:
        return f"The sample does not follow {null} ({evidence})."
    sought = "too much or too little spread; name another departure with --against"
    if arguments.against is not None:
        sought = f"a departure towards {printable(arguments.against)}, and may miss others"
    advice = textwrap.fill(f"The test looked for {sought}.", 80)
    return f"No departure from {null} was found ({evidence}).\n{advice}"
