"""From arguments to an exit status."""

import argparse
import os
import re
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import samedist
from samedist._cli import compare, contrasts, fit, output, power, screen, streams
from samedist._cli.waiting import waiting

DIFFERENCE, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 1, 2, 70, 130

_COMMANDS = {
    "compare": compare,
    "contrasts": contrasts,
    "screen": screen,
    "power": power,
    "fit": fit,
}
_EPILOG = """\
examples:
  samedist compare before.csv after.csv
  samedist compare runs.csv --value speed --by experiment
  samedist contrasts runs.csv --value speed --by experiment
  samedist screen training.csv production.csv --fail-on-difference
  samedist power norm 'norm(0.5)' --power 0.9
  samedist fit weights.csv --null 'norm(500, 4)' --against 'norm(500, 8)'

exit status: 0; 1 for a difference under --fail-on-difference; 2 for bad input.
`samedist COMMAND --help` explains a command."""

#: The library's messages name its keywords, which have other names here.
_REWORDINGS = {
    r'\bmethod="(\w+)"': r"--method \1",
    r'\badjust="(\w+)"': r"--adjust \1",
    r"(?<![\w'/])n_(resamples|simulations)\b(?!')": r"--\1",
}


#: A script may override these by adding to a command line. Other options name what is asked for.
_SETTINGS = {"alpha", "method", "resamples", "seed", "simulations", "threads"}


class _StoreOnce(argparse.Action):
    """Store an option's value, and never drop an earlier one without a word."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        earlier = vars(namespace).setdefault("given", {}).setdefault(self.dest, values)
        if earlier != values and self.option_strings:
            if self.dest not in _SETTINGS:
                parser.error(f"{option_string} takes one value, but was given twice")
            streams.tell(f"samedist: warning: {option_string} was given twice; the last one holds")
        setattr(namespace, self.dest, values)


class _Parser(argparse.ArgumentParser):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.register("action", None, _StoreOnce)

    def error(self, message: str) -> NoReturn:
        """Leave out the usage, which would push the cause off the screen."""
        streams.tell(f"{self.prog}: {message}", f"See `{self.prog} --help`.")
        raise SystemExit(BAD_INPUT)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of the whole command line."""
    layout = argparse.RawDescriptionHelpFormatter
    parser = _Parser(
        prog="samedist",
        description="Do these samples come from the same distribution?",
        epilog=_EPILOG,
        formatter_class=layout,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"samedist {samedist.__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    for name, command in _COMMANDS.items():
        subparser = commands.add_parser(
            name,
            help=command.SUMMARY,
            usage=command.USAGE,
            prog=f"samedist {name}",
            description=command.DESCRIPTION,
            epilog=command.EXAMPLES,
            formatter_class=layout,
            allow_abbrev=False,  # A later option would break the scripts that abbreviate.
        )
        command.add_arguments(subparser)
        subparser.set_defaults(parser=subparser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", RuntimeWarning)
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_: streams.tell(f"samedist: warning: {message}")
            return _run(sys.argv[1:] if argv is None else list(argv))
    except (ValueError, TypeError) as error:
        if os.environ.get("SAMEDIST_TRACEBACK"):
            traceback.print_exc()
        message = str(error)
        for pattern, replacement in _REWORDINGS.items():
            message = re.sub(pattern, replacement, message)
        streams.tell(f"samedist: {message}")
        return BAD_INPUT
    except MemoryError:
        streams.tell("samedist: there is not enough memory for this input")
        return BAD_INPUT
    except KeyboardInterrupt:
        streams.tell("samedist: interrupted")
        return INTERRUPTED
    except Exception:
        # Python would exit with 1, which a CI job would take for a difference.
        traceback.print_exc()
        streams.tell("samedist: internal error; please report it")
        return INTERNAL_ERROR


def _run(argv: list[str]) -> int:
    try:
        arguments = _parse(argv)
    except SystemExit as stop:
        streams.write("")  # argparse leaves its help in the buffer, and the pipe may be closed
        return int(stop.code or 0)
    output.check_destinations(arguments)
    # The line would overwrite data that are being typed or pasted.
    is_typed = "-" in arguments.inputs and streams.is_terminal(sys.stdin)
    is_wanted = streams.is_terminal(sys.stderr) and not (arguments.no_progress or is_typed)
    with waiting(f"samedist {arguments.command}", is_wanted):
        answer = _COMMANDS[arguments.command].run(arguments)
        output.deliver(answer, arguments)
    return DIFFERENCE if answer.differs and arguments.fail_on_difference else 0


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = build_parser()
    arguments, rest = parser.parse_known_args(argv)
    if arguments.command is None:
        parser.error(f"choose a command: {', '.join(_COMMANDS)}")
    # argparse does not go on with a list of files after an option.
    if unknown := [word for word in rest if word.startswith("-") and word != "-"]:
        arguments.parser.error(f"unknown option {unknown[0]}")
    arguments.inputs += rest
    return arguments
