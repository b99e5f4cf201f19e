"""Every public function has the sections of a docstring that its kind calls for."""

import inspect
import re

import pytest
from every_test import ALL_TESTS

import samedist as sd

FUNCTIONS = {
    f"{module.__name__}.{name}": function
    for module in (sd, sd.gof, sd.distributions, sd.theory, sd.plots)
    for name in module.__all__
    if inspect.isfunction(function := getattr(module, name))
}
RETURNING_RESULTS = [
    *ALL_TESTS,
    sd.spacings,
    sd.gof.l_test,
    sd.gof.max_correlation,
    sd.gof.lehmann_test,
]
REQUIRED = ["Parameters", "Returns", "Raises", "See Also", "Examples"]

each_function = pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)


def sections(function):
    """Return the text under each heading, with what comes before the first under ""."""
    parts = ["", *re.split(r"\n\n([A-Z][A-Za-z ]+)\n-{3,}\n", inspect.getdoc(function))]
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    """Return the names that a section lists, as in "a, b : description"."""
    heads = [line.split(" : ")[0] for line in section.splitlines() if line[:1].strip()]
    return {name.lstrip("*") for head in heads for name in head.split(", ")}


@each_function
def test_the_sections_are_there_in_order(function):
    assert [heading for heading in sections(function) if heading in REQUIRED] == REQUIRED


@each_function
def test_every_parameter_is_described(function):
    found = sections(function)
    described = entries(found["Parameters"]) | entries(found.get("Other Parameters", ""))
    assert described == set(inspect.signature(function).parameters)


@each_function
def test_an_example_runs_code_and_then_says_what_it_means(function):
    examples = sections(function)["Examples"]
    assert ">>> " in examples
    assert ">>> " not in examples.split("\n\n")[-1]


@each_function
def test_see_also_names_what_exists(function):
    home = next(name for name, each in FUNCTIONS.items() if each is function).rpartition(".")[0]
    for name in entries(sections(function)["See Also"]):
        target = sd
        for part in (name if "." in name else f"{home}.{name}").split(".")[1:]:
            target = getattr(target, part)
        assert callable(target)


@pytest.mark.parametrize("test", [*RETURNING_RESULTS, sd.compare], ids=lambda test: test.__name__)
def test_a_test_states_its_null_hypothesis_ties_and_sources(test):
    found = sections(test)
    prose = " ".join(f"{found['']} {found.get('Notes', '')}".lower().split())
    assert "the null hypothesis is" in prose
    assert re.search(r"\btie[sd]\b", prose)
    assert "References" in found


@pytest.mark.parametrize("test", RETURNING_RESULTS, ids=lambda test: test.__name__)
def test_every_key_of_details_is_described(test):
    x, y = [0.1, 0.2, 0.35, 0.4, 0.6, 0.9], [0.3, 0.5, 0.7, 0.8]
    if test is sd.gof.l_test:
        result = test(x, against=sd.gof.wedge(2))
    else:
        result = test(x) if test.__module__.startswith("samedist.gof") else test(x, y)
    described = set(re.findall(r'``"?(\w+)"?``', sections(test)["Returns"]))
    assert set(result.details) <= described
