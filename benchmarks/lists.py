"""Long parts lists: `minimise-cost` as a whole command by the clock, and `metric` against a simulation of its plan.

    python -m benchmarks.lists [TYPES | TYPESxSITES | CASE.toml]...

A number draws a list of that many types, each of which stops its system and is repaired outside or bought.
With SITES, a depot supplies so many bases of three to six systems; otherwise 24 systems share one stock.
"""

import compileall
import json
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np

import kofn_opt as ko
from benchmarks.commands import COMMAND, LIBRARIES, run
from benchmarks.common import ROOT, markdown

CASE = """
[fleet]
on_shortage = "leave"
{systems}
[call_out]
response_time = 6
duration = 2
[costs]
holding_rate = "20%"
per_call_out = 1500
[target]
availability = "95%"
[search]
interval = "never"
[parts_list]
file = "{types}.csv"
"""


def systems_at(sites: int) -> str:
    rng = np.random.default_rng(sites)
    bases = (
        f'[[site]]\nname = "base {number}"\nsupplied_by = "depot"\n'
        f"ship_time = {rng.choice([72, 168, 336, 504])}\nsystems = {rng.integers(3, 7)}\n"
        for number in range(1, sites + 1)
    )
    return '[[site]]\nname = "depot"\n' + "".join(bases) if sites else "systems = 24"


def drawn(folder: Path, types: int, sites: int = 0) -> Path:
    """However long the list, a system fails about every 300 hours."""
    rng = np.random.default_rng(types)
    installed, rates = rng.choice([1, 1, 2, 2, 4], types), rng.lognormal(0, 1.2, types)
    columns = {
        "name": [f"P{number:05}" for number in range(types)],
        "installed": installed,
        "mtbf": np.round(300 * float(installed @ rates) / rates),
        "price": np.round(rng.lognormal(8, 1.4, types), 2),
        "turnaround": rng.choice([504, 1080, 2160, 2880], types),
        "scrap": rng.choice([0.02, 0.05, 0.1, 0.5], types),
        "lead_time": rng.choice([720, 4320, 6480, 8760], types),
    }
    rows = [columns, *zip(*columns.values(), strict=True)]
    (folder / f"{types}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    (folder / f"{types}.toml").write_text(CASE.format(types=types, systems=systems_at(sites)))
    return folder / f"{types}.toml"


def main(lists: list[str]) -> None:
    compileall.compile_dir(Path(ko.__file__).parent, quiet=2)
    run(*COMMAND, "evaluate", ROOT / "cases" / "pump-stations.toml")  # compiles the kernel
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in lists:
            is_drawn, output = not name.endswith(".toml"), f"{folder}/out.json"
            path = drawn(Path(folder), *map(int, name.split("x"))) if is_drawn else Path(name)
            imports = statistics.median(run(*LIBRARIES).clock for _ in range(5))
            seconds, _, megabytes = run(*COMMAND, "minimise-cost", path, "--json", output=output)
            result, case = json.loads(Path(output).read_text()), ko.load_case(path)
            quick = ko.evaluate(case, ko.Plan(**result["plan"]), solver="metric").unavailability
            rows.append(
                (
                    "drawn" if is_drawn else path.stem,
                    f"{len(case.fleet.parts):,}",
                    len(case.fleet.sites) or 1,
                    f"{seconds / imports:.0f}",
                    f"{megabytes:.0f}",
                    "yes" if result["confirmed"] else "no",
                    f"{result['investment']:,.0f}",
                    f"{result['cost_per_year']:,.0f}",
                    f"{result['unavailability']:.2%}",
                    f"{quick:.2%}",
                )
            )
            print(*rows[-1], f"{seconds:.1f} s", file=sys.stderr)
    header = ("List", "Types", "Sites", "Time ÷ imports", "Peak MB", "Confirmed", "Investment", "Yearly cost")
    print(markdown((*header, "Downtime", "By `metric`"), rows))


if __name__ == "__main__":
    main(sys.argv[1:] or ["50", "500", "5000", "300x12", "300x120", "5000x50"])
