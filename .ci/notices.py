"""Writes the licence notices of the crates that the wheel links, or checks them with --check."""

import argparse
import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

Crate = dict[str, Any]

ROOT = Path(__file__).resolve().parent.parent
NOTICES = ROOT / "THIRD-PARTY-NOTICES.txt"
NOTICE_FILES = ("LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE")
# Every platform that gets a wheel: one file serves them all.
TARGETS = (
    "aarch64-apple-darwin",
    "aarch64-unknown-linux-gnu",
    "x86_64-apple-darwin",
    "x86_64-pc-windows-msvc",
    "x86_64-unknown-linux-gnu",
)
PREAMBLE = """\
samedist's compiled extension is built from the Rust crates below, and carries their notices. It
also links Rust's standard library, Copyright The Rust Project Developers, under the MIT licence.
`make notices` generates this file.
"""
RULE = "=" * 80


def cargo(*arguments: str) -> str:
    """Return what a Cargo command prints."""
    command = ["cargo", *arguments, "--locked", "--quiet"]
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8")


def linked_crates() -> list[Crate]:
    """Return Cargo's description of each third-party crate in the extension."""
    # The tree knows which features are on, and the metadata knows where the sources are.
    tree = cargo(
        "tree",
        "--package=samedist-bindings",
        "--edges=normal,no-proc-macro",
        "--prefix=none",
        *(f"--target={target}" for target in TARGETS),
    )
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    return [
        crate
        for crate in json.loads(cargo("metadata", "--format-version=1"))["packages"]
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked
    ]


def own_notices(crate: Crate) -> list[str]:
    """Return the text of each licence file that a crate ships."""
    files = sorted(Path(crate["manifest_path"]).parent.iterdir())
    return [
        "\n".join(map(str.rstrip, file.read_text(encoding="utf-8").splitlines())).strip("\n")
        for file in files
        if file.name.upper().startswith(NOTICE_FILES)
    ]


def notices() -> str:
    """Return every distinct notice once, under the names of the crates that it covers."""
    crates = sorted(linked_crates(), key=lambda crate: (crate["name"], crate["version"]))
    covered: dict[str, list[str]] = defaultdict(list)
    for crate in crates:
        # A helper crate may leave its licence file to the main crate of its repository.
        texts = own_notices(crate) or [
            text
            for sibling in crates
            if crate["repository"] and sibling["repository"] == crate["repository"]
            for text in own_notices(sibling)
        ]
        if not texts:
            sys.exit(f"{crate['name']} has no licence file to carry")
        for text in texts:
            covered[text].append(f"{crate['name']} {crate['version']} ({crate['license']})")
    sections = (
        "\n".join(["", RULE, *names, RULE, "", text, ""]) for text, names in covered.items()
    )
    return PREAMBLE + "".join(sections)


def main() -> None:
    """Write or check the file."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the file is out of date")
    if not parser.parse_args().check:
        NOTICES.write_text(notices(), encoding="utf-8")
    elif NOTICES.read_text(encoding="utf-8") != notices():
        sys.exit(f"{NOTICES.name} is out of date: run `make notices`")


if __name__ == "__main__":
    main()
