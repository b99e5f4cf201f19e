"""Libraries that only some kinds of file need."""

from collections.abc import Iterator
from contextlib import contextmanager

from samedist._text import printable


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Explain a missing library, or the library's complaint about a file of this `kind`."""
    try:
        yield
    except ImportError:
        raise ValueError(
            f"reading {kind} needs an extra: pip install 'samedist[files]'. Or save it as CSV"
        ) from None
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # Damaged files raise anything, Rust's panics included.
        raise ValueError(f"cannot be read as {kind}: {printable(str(error).strip())}") from None
