"""Tests that run twice: small among the default tests, and at their full size among the slow ones."""

import pytest
from hypothesis import settings

in_full = False
"""Set by conftest.py before any test is collected: true whenever slow tests are not left out."""


def sized(quick, full):
    return full if in_full else quick


def also_slow(test):
    """For a test that uses `sized`."""
    return pytest.mark.slow(test) if in_full else test


def examples(quick, full):
    """The number of a property test's examples."""
    return lambda test: also_slow(settings(max_examples=sized(quick, full))(test))
