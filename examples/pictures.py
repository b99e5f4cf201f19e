"""Redraw the pictures in docs/images: python examples/pictures.py.

A picture is whatever its page's own examples save, so the two cannot disagree.
"""

import doctest
import re
import tempfile
from contextlib import chdir
from pathlib import Path

from PIL import Image

EXAMPLES = Path(__file__).resolve().parent
DOCS = EXAMPLES.parent / "docs"
BLOCK = re.compile(r"^```(pycon|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SAVED = re.compile(r'savefig\("(.+?)"')


def run_examples(text: str) -> None:
    """Run a page's Python examples in the current folder."""
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(text):
        exec(doctest.script_from_examples(code) if language == "pycon" else code, names)


def redraw(page: Path) -> None:
    """Replace the pictures that a page both saves and shows."""
    text = page.read_text("utf-8")
    pictures = [name for name in SAVED.findall(text) if f"(images/{name})" in text]
    if not pictures:
        return
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("examples").symlink_to(EXAMPLES)
        run_examples(text)
        for name in pictures:
            # A palette makes a chart about a third of the size, and looks the same.
            small = Image.open(name).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
            small.save(DOCS / "images" / name, optimize=True)


if __name__ == "__main__":
    for page in sorted(DOCS.glob("*.md")):
        redraw(page)
