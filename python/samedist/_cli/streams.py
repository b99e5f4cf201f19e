"""Standard output and error, whatever their encoding and whether or not anyone still reads them."""

import contextlib
import os
import sys
from typing import TextIO

from samedist._cli.waiting import cleared
from samedist._text import printable


def write(text: str, encoding: str | None = None) -> None:
    """Write to standard output. Like a reader such as `head`, a closed pipe has seen enough."""
    try:
        with cleared():
            _write(sys.stdout, text, encoding)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise ValueError(f"cannot write to standard output: {error.strerror}") from None


def tell(*lines: str) -> None:
    """Write lines to standard error."""
    with contextlib.suppress(OSError), cleared():
        _write(sys.stderr, "".join(f"{printable(line)}\n" for line in lines), None)


def is_terminal(stream: TextIO | None) -> bool:
    """Say whether a person is at the other end."""
    return stream is not None and stream.isatty()


def _write(stream: TextIO | None, text: str, encoding: str | None) -> None:
    if stream is None:
        return
    encoding = encoding or stream.encoding or "utf-8"
    data = text.encode(encoding, "backslashreplace")
    try:
        if hasattr(stream, "buffer") and encoding != stream.encoding:
            stream.flush()
            stream.buffer.write(data)
        else:
            stream.write(data.decode(encoding))
        stream.flush()
    except OSError:
        # Python flushes once more as it exits, and would print the same failure.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
