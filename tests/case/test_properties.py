"""Whatever is given, the outcome is a sound case or an InputError."""

import math
import tomllib
from contextlib import suppress

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from kofn_opt.case import Case, load_case, parse_setting, parse_values, to_toml
from kofn_opt.case.structure.schema import KEYS, SPREAD_KEYS
from kofn_opt.errors import InputError
from tests.case.samples import CONVERTERS, FRIGATES, PUMPS, SONAR, VERSION_1, load
from tests.sizes import examples

FULL = VERSION_1.read_text()
WORDS = sorted({key for keys in KEYS.values() for key in keys} | {*SPREAD_KEYS, "pump", "0", "1"})
PIECES = [
    *"0159 ,.:=#[]{}\"'\\\n-%/“”€\u00a0",
    "000",
    "e9",
    "h",
    " per ",
    "FIT",
    "nan",
    "true",
    "min",
    "part",
]
texts = st.lists(st.sampled_from(PIECES), max_size=8).map("".join) | st.text(max_size=8)
values = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 30) | st.integers() | st.floats() | texts,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=3),
    max_leaves=4,
)
real_keys = st.sampled_from([".".join((*table, key)) for table, keys in KEYS.items() for key in keys])
keys = real_keys | st.lists(st.sampled_from(WORDS) | texts, min_size=1, max_size=4).map(".".join)
keys_by_name = st.builds(
    "{}.{}.{}{}".format,
    st.sampled_from(["plan", "search"]),
    st.sampled_from(["spares", "call_out_at", "installed"]),
    st.sampled_from(["pump", "submodule", "exciter"]),
    st.sampled_from(["", "", ".max"]),
)
likely_values = st.sampled_from([None, 0, 1, 2, 160, 0.5, "never", {}, {"max": 2}, [9, "never"]])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cases")


def check(case):
    for part in case.fleet.parts:
        assert 1 <= part.required <= part.installed
        assert 0 < part.life.mean < math.inf
        assert 0 <= part.repair_time < math.inf
    assert Case.from_dict(tomllib.loads(to_toml(case))) == case


@examples(150, full=300)
@given(
    st.sampled_from([SONAR, FULL]),
    st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 9), texts), max_size=3),
)
def test_any_damaged_text(folder, text, edits):
    for position, length, insert in edits:
        start = position % len(text)
        text = text[:start] + insert + text[start + length :]
    with suppress(InputError):
        load(folder, text)


@examples(100, full=200)
@given(st.sampled_from([line for line in SONAR.splitlines() if "=" in line]), texts, st.booleans())
def test_any_value_on_a_line(folder, line, value, quoted):
    new = line.partition("=")[0] + (f'= "{value}"' if quoted else f"= {value}")
    try:
        case = load(folder, SONAR.replace(line, new))
    except InputError:
        return
    check(case)


@given(st.binary(max_size=60))
def test_any_bytes(folder, data):
    with pytest.raises(InputError):
        load(folder, data)


@examples(150, full=300)
@given(
    st.sampled_from([Case.from_dict(tomllib.loads(SONAR)), load_case(VERSION_1)]),
    st.dictionaries(keys, values, max_size=3),
)
def test_any_changes(case, changes):
    try:
        changed = case.with_changes(changes)
    except InputError:
        return
    check(changed)


@examples(150, full=300)
@given(
    st.sampled_from([load_case(path) for path in (PUMPS, CONVERTERS, FRIGATES)]),
    st.dictionaries(real_keys | keys_by_name, likely_values | values, max_size=4),
)
def test_any_changes_to_real_operations(case, changes):
    try:
        changed = case.with_changes(changes)
    except InputError:
        return
    check(changed)


@given(st.dictionaries(st.sampled_from(KEYS[()]), values), st.dictionaries(keys, values, max_size=2))
def test_any_changes_to_any_document(folder, tables, changes):
    with suppress(InputError):
        Case.from_dict(tomllib.loads(SONAR) | tables)
    try:
        text = tomli_w.dumps(tomllib.loads(SONAR) | tables)
    except TypeError:  # TOML has no None.
        return
    with suppress(InputError):
        load(folder, text, changes)


@examples(100, full=200)
@given(texts)
def test_any_argument(text):
    with suppress(InputError):
        assert parse_values(text)
    with suppress(InputError):
        assert parse_setting(f"key={text}")[0] == "key"
