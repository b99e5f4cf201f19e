"""Output files, written whole or not at all, and never over an input."""

import contextlib
import os
import secrets
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from samedist._files.options import STANDARD_INPUT


def check(destinations: Mapping[str, str], inputs: Sequence[str]) -> None:
    """Refuse destinations, given by option, that are inputs, are each other, or cannot be made."""
    sources = set(filter(None, map(_identity, inputs)))
    taken: dict[Path, str] = {}
    for option, name in destinations.items():
        with _explained(name):
            path = Path(os.path.realpath(name))
            if _identity(name) in sources:
                raise ValueError(f"{option} {name} is an input, which is never overwritten")
            if taken.setdefault(path, option) != option:
                raise ValueError(f"{taken[path]} and {option} name the same file")
            if path.is_dir():
                raise ValueError(f"{option} {name} is a folder")
            if _is_device(name):
                continue
            if not path.parent.is_dir():
                raise ValueError(f"{option} {name}: there is no folder {path.parent}")
            if not all(os.access(p, os.W_OK) for p in (path, path.parent) if p.exists()):
                raise ValueError(f"{option} {name}: no permission to write there")


def _identity(name: str) -> tuple[int, int] | None:
    """Return what all links to a file share. Standard input may be a redirected file."""
    try:
        status = os.fstat(sys.stdin.fileno()) if name == STANDARD_INPUT else os.stat(name)
    except (OSError, ValueError, AttributeError):
        return None
    return status.st_dev, status.st_ino


def save(files: Mapping[str, bytes]) -> None:
    """Write each file beside its place, and move them there once all are complete."""
    drafts: dict[str, Path] = {}
    try:
        for name, data in files.items():
            with _explained(name):
                if _is_device(name):
                    with open(name, "ab") as device, contextlib.suppress(BrokenPipeError):
                        device.write(data)
                    continue
                path = Path(os.path.realpath(name))
                drafts[name] = path.with_name(f".samedist-{secrets.token_hex(8)}.tmp")
                with drafts[name].open("xb") as file:
                    if path.exists():
                        shutil.copymode(path, drafts[name])
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
        for name, draft in drafts.items():
            with _explained(name):
                draft.replace(os.path.realpath(name))
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _is_device(name: str) -> bool:
    """Say whether this is something like /dev/null or a pipe, which a move would destroy."""
    is_descriptor = name.startswith(("/dev/std", "/dev/fd/"))
    return os.path.exists(name) and (is_descriptor or not os.path.isfile(name))


@contextlib.contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ValueError(f"cannot write {name}: {error.strerror or error}") from None
