"""Case texts that the tests edit."""

from pathlib import Path

import pytest

from kofn_opt.case import load_case
from kofn_opt.errors import InputError

CASES = Path(__file__).parents[2] / "cases"
PUMPS = CASES / "pump-stations.toml"
CONVERTERS = CASES / "converter-stations.toml"
FRIGATES = CASES / "retired/frigate-radar.toml"
VERSION_1 = Path(__file__).with_name("version-1.toml")
SONAR = """\
name = "Sonar"
currency = "EUR"
[fleet]
systems = 4
[[part]]
name = "hydrophone"
installed = 64
required = 58
mtbf = 10000
repair_time = 50
holding_cost_per_year = 6000
[costs]
per_visit = 8000
channel_per_year = 90000
[target]
availability = 0.95
[search]
interval = { min = 100, max = 1500, step = 10 }
[plan]
interval = 600
spares = 10
channels = 3
"""


def edited(old, new, text=SONAR):
    assert text.count(old) == 1
    return text.replace(old, new)


def load(folder, content=SONAR, changes=None):
    path = folder / "case.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_case(path, changes)


def refusal(folder, content=SONAR, changes=None):
    with pytest.raises(InputError) as caught:
        load(folder, content, changes)
    assert str(caught.value).startswith(str(folder / "case.toml"))
    return str(caught.value).removeprefix(str(folder / "case.toml"))
