import inspect
import json

import pytest

import kofn_opt as ko
from tests.support import ROOT

STORED = [json.loads(path.read_text()) for path in sorted((ROOT / "tests/stored").glob("names-*.json"))]
RELEASED = {name: arguments for names in STORED for name, arguments in names.items()}


def test_the_public_names_are_the_released_ones():
    """A name added here is supported from then on; one that goes breaks users' programs."""
    public = {*ko.__all__, *(f"plots.{name}" for name in ko.plots.__all__)}
    assert public == set(RELEASED)


@pytest.mark.parametrize(("name", "arguments"), [item for names in STORED for item in names.items()])
def test_released_arguments_keep_their_names_and_order(name, arguments):
    value = getattr(ko.plots if "." in name else ko, name.split(".")[-1])
    parameters = list(inspect.signature(value).parameters) if inspect.isfunction(value) else []
    assert [parameter for parameter in parameters if parameter in arguments.split()] == arguments.split()
