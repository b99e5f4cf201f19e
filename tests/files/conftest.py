import pytest

from samedist._files.inputs import Selection
from samedist._files.options import Options
from samedist._files.samples import read_samples

SELECTORS = ("value", "by", "columns", "exclude", "groups", "rows", "sheets", "ranges")


@pytest.fixture
def reading(tmp_path):
    """Save each text or byte string as a file, and read samples from them."""

    def read(*contents, **keywords):
        paths = [tmp_path / f"{name}.csv" for name in "abcdef"[: len(contents)]]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        selection = Selection(**{key: keywords.pop(key) for key in SELECTORS if key in keywords})
        return read_samples(list(map(str, paths)), selection, Options(**keywords))

    return read


@pytest.fixture
def read(reading):
    """Return only the values, by sample name."""
    return lambda *contents, **keywords: {
        sample.name: sample.values.tolist() for sample in reading(*contents, **keywords).samples
    }
