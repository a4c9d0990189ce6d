"""Tables 2 and 3 of de Smidt-Destombes, van der Heijden and van Harten (2007), measured again.

Run `python -m benchmarks.paper_tables`. Besides the two solvers it runs a few variants of the paper's
equations, to show where its figures and ours part.
"""

import math
from functools import cache

import numpy as np
from scipy import linalg, special, stats

from kofn_opt.solvers.moments.continuous import gamma_tail
from kofn_opt.solvers.moments.fits import Moments, compare
from kofn_opt.solvers.moments.runs import NO_WAIT, Wait, downtimes, run_rule
from kofn_opt.solvers.moments.shop import repair_time, repairs_in
from kofn_opt.solvers.moments.solver import FAMILIES, Equations, solve
from kofn_opt.solvers.uptime import downtime_table, failure_chance
from tests.reference import simulated_rows

DISCRETE, CONTINUOUS = "moments-discrete", "moments"
SYSTEMS = {10: "7-out-of-10", 64: "58-out-of-64", 3000: "2700-out-of-3000"}
MODELS = ("no wear-out", "wear-out, 4.1", "wear-out, 4.2")
# As published, in per cent. For each model: the mean and largest error in E[D], then in availability.
TABLE_2 = {
    (DISCRETE, 10): ((22.2, 106.7, 1.4, 11.7), (19.4, 93.6, 0.9, 7.7), (14.0, 74.2, 2.2, 7.6)),
    (DISCRETE, 64): ((3.5, 32.3, 0.2, 2.1), (5.1, 38.0, 0.2, 2.5), (4.1, 32.0, 4.3, 7.1)),
    (CONTINUOUS, 10): ((29.4, 111.6, 1.6, 13.6), (63.2, 791, 1.9, 19.0), (32.7, 644, 0.9, 12.5)),
    (CONTINUOUS, 64): ((4.0, 29.8, 0.1, 0.6), (5.0, 37.4, 0.2, 2.5), (4.6, 29.2, 0.1, 1.0)),
    (CONTINUOUS, 3000): ((3.5, 13.6, 0.1, 0.5), (3.7, 10.9, 0.1, 0.4), (2.5, 8.6, 0.1, 0.4)),
}
# By fleet size, for each model: the mean error in E[D] and in availability.
TABLE_3 = {
    2: ((56.6, 3.7), (42.3, 2.0), (25.0, 1.3)),
    4: ((26.4, 0.8), (13.7, 0.5), (11.9, 3.2)),
    10: ((5.2, 0.3), (3.8, 0.2), (5.0, 2.2)),
}


def in_range(row):
    return row.in_papers_range


def in_range_by_maintenance(row):
    """The paper's range if its "availability of at least 90%" is 1 - E[D]/T, as in its section 5.2."""
    values = row.values
    return values["maintenance_time"] <= 0.1 * values["T"] and 0.5 <= values["utilisation"] <= 0.9


@cache
def results(solver, installed, model, chosen=in_range):
    """Rows of Table 1, each with the solver's answer."""
    return [
        (row, solve(row.fleet, row.plan, solver, two_queues=model == 2))
        for row in simulated_rows("table1")
        if row.values["N"] == installed and bool(row.values["lambda2"]) == (model > 0) and chosen(row)
    ]


def of_size(pairs, systems):
    return [(row, found) for row, found in pairs if row.fleet.systems == systems]


def errors(pairs, availability=lambda row, found: found.availability):
    """Signed relative errors in availability, in per cent."""
    return np.array(
        [100 * (availability(row, found) / row.values["availability"] - 1) for row, found in pairs]
    )


def time_errors(pairs):
    """The same for E[D], where the reference knows it to 5%."""
    known = [
        (r, p) for r, p in pairs if r.values["maintenance_time_se"] < 0.05 * r.values["maintenance_time"]
    ]
    return np.array([100 * (p.maintenance_time / r.values["maintenance_time"] - 1) for r, p in known])


def figure(value):
    return f"{value:.0f}" if value >= 10 else f"{value:.2g}"


def summary(values):
    return f"{figure(np.abs(values).mean())} ({figure(np.abs(values).max())})"


def markdown(header, rows):
    return "\n".join(
        "| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows]
    )


def with_fitted_failure_time(row, solver, model):
    """Availability by eq. 12, with gamma fits to the run and to the time to system failure."""
    state = Equations.of(row.fleet, row.plan, FAMILIES[solver], model == 2).steady_state()
    rule = run_rule(state.wait, state.span)
    run = rule.weights @ rule.runs
    run = Moments(run, rule.weights @ (rule.runs - run) ** 2)
    return compare(gamma_tail, run, failure_time(row.fleet.parts)).met / row.plan.interval


@cache
def failure_time(parts):
    times = np.linspace(0, math.exp(downtime_table(parts).knots[-1, 0]), 20_001)
    survival = 1 - failure_chance(parts, times)
    mean = np.trapezoid(survival, times)
    return Moments(mean, np.trapezoid(2 * times * survival, times) - mean**2)


def without_fits(row, idle_channels=False):
    """Availability from eqs. 2-4 on whole distributions. `idle_channels` drops assumptions 4 and 5."""
    (part,), plan, most_backlog = row.fleet.parts, row.plan, 120
    rate, work = plan.channels / part.repair_time, np.arange(most_backlog + part.installed)
    edges = np.linspace(0, plan.interval, 401)
    runs = plan.interval - np.concatenate([edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]])
    lacking = (work - plan.spares)[:, None]
    done = np.where(lacking > 0, special.gammainc(np.maximum(lacking, 1), rate * edges), 1.0)
    to_run = np.diff(done, prepend=0, append=1)
    chances = -np.expm1(-part.life.failure_rate * runs)[:, None]
    to_batch = to_run @ stats.binom.pmf(np.arange(part.installed + 1), part.installed, chances)
    speed = rate * np.minimum(work / plan.channels if idle_channels else work, 1)
    generator = np.diag(speed[1:], -1) - np.diag(speed)
    to_backlog = linalg.expm(generator * plan.interval / row.fleet.systems)[:, :most_backlog]
    law, previous = np.eye(len(work))[0], 0
    while np.abs(law - previous).sum() > 1e-9:
        law, previous = np.convolve(law @ to_backlog, law @ to_batch), law
        law /= law.sum()
    return law @ to_run @ (runs - downtime_table(row.fleet.parts)(runs)) / plan.interval


def as_printed(row, rounds=500):
    """Availability from steps 1-7 of section 4.2.2 with eqs. 19, 25 and 26 to the letter, and gamma fits."""
    equations = Equations.of(row.fleet, row.plan, gamma_tail, True)
    (fast_rate, slow_rate), span = equations.shop.rates, equations.free_time
    gap, stock = Moments(equations.shop.gap), Moments(row.plan.spares)

    def plus(*terms):
        return Moments(*map(sum, zip(*terms, strict=True)))

    def over(x, y):
        return compare(gamma_tail, x, y).excess

    wait, fast_left, slow_left = NO_WAIT, Moments(0.0), Moments(0.0)
    for _ in range(rounds):
        state = equations.state(wait, span)
        fast, slow = plus(state.batches[0], fast_left), plus(state.batches[1], slow_left)
        chance = compare(gamma_tail, plus(state.batch, fast_left, slow_left), stock).short
        slow_time = repair_time(over(slow, stock), slow_rate)
        fast_left = over(fast, repairs_in(over(gap, slow_time), fast_rate))
        slow_left = over(slow, repairs_in(over(gap, repair_time(fast, fast_rate)), slow_rate))
        possible = repairs_in(wait.length, fast_rate)
        first = chance * compare(gamma_tail, fast, possible).met
        done = Moments(first, chance * smaller_squared(fast, possible) - first**2)
        mean, variance = plus(repair_time(done, fast_rate), slow_time)
        wait = NO_WAIT
        if min(chance, mean) > 1e-100:
            mean /= chance
            variance = max(variance / chance - (1 - chance) * mean**2, mean / fast_rate)
            wait = Wait(chance, 1 - chance, Moments(mean, variance))
    return 1 - sum(downtimes(equations.part, wait, span)) / row.plan.interval


def smaller_squared(x, y):
    """E[min(X, Y)²] for gamma fits."""
    if not x.mean or not y.mean:
        return 0.0
    total = 0.0
    for low, high in ((x, y), (y, x)):
        scale, other = low.variance / low.mean, high.variance / high.mean
        below = special.betainc(low.mean / scale + 2, high.mean / other, other / (scale + other))
        total += low.mean * (low.mean + scale) * below
    return total


def table_2():
    rows = []
    for (solver, installed), published in TABLE_2.items():
        for model, (time, worst_time, mean, worst) in enumerate(published):
            pairs = results(solver, installed, model)
            ours = errors(pairs)
            fitted = errors(pairs, lambda row, _, s=solver, m=model: with_fitted_failure_time(row, s, m))
            times = [summary(time_errors(pairs)), f"{time} ({worst_time})"]
            label = [f"`{solver}`", SYSTEMS[installed], MODELS[model], len(pairs)]
            rows.append([*label, *times, summary(ours), f"{mean} ({worst})", summary(fitted)])
    header = ["Solver", "System", "Model", "Rows", "E[D]", "E[D], paper"]
    return markdown([*header, "Availability", "Availability, paper", "Availability with eq. 12"], rows)


def table_3():
    rows = []
    for systems, published in TABLE_3.items():
        for model, (time, availability) in enumerate(published):
            pairs = of_size(results(DISCRETE if model else CONTINUOUS, 10, model), systems)
            ours = [figure(np.abs(values).mean()) for values in (time_errors(pairs), errors(pairs))]
            rows.append([systems, MODELS[model], len(pairs), ours[0], time, ours[1], availability])
    return markdown(
        ["Systems", "Model", "Rows", "E[D]", "E[D], paper", "Availability", "Availability, paper"], rows
    )


def failures_left_out():
    rows = []
    for solver, installed, model in [
        *((CONTINUOUS, 3000, m) for m in range(3)),
        (DISCRETE, 10, 2),
        (DISCRETE, 64, 2),
    ]:
        ours = errors(results(solver, installed, model), lambda _, found: found.maintenance_availability)
        published = "{} ({})".format(*TABLE_2[solver, installed][model][2:])
        rows.append([f"`{solver}`", SYSTEMS[installed], MODELS[model], summary(ours), published])
    return markdown(["Solver", "System", "Model", "1 - E[D]/T against availability", "Paper"], rows)


def reweighted():
    rows = []
    for solver, model in [(DISCRETE, 0), (DISCRETE, 1), (CONTINUOUS, 0), (CONTINUOUS, 1), (CONTINUOUS, 2)]:
        pairs = results(solver, 10, model, in_range_by_maintenance)
        mean = np.mean([np.abs(errors(of_size(pairs, systems))).mean() for systems in TABLE_3])
        rows.append([f"`{solver}`", MODELS[model], figure(mean), TABLE_2[solver, 10][model][2]])
    return markdown(["Solver", "Model", "Mean error, rows chosen so", "Paper"], rows)


def assumptions():
    rows = []
    for systems in TABLE_3:
        pairs = of_size(results(CONTINUOUS, 64, 0), systems)
        columns = (
            errors(pairs),
            errors(pairs, lambda row, _: without_fits(row)),
            errors(pairs, lambda row, _: without_fits(row, idle_channels=True)),
        )
        rows.append([systems, pairs[0][0].plan.channels, len(pairs), *(f"{c.mean():+.2f}" for c in columns)])
    return markdown(
        ["Systems", "Channels", "Rows", "`moments`", "No fits", "No fits, channels may idle"], rows
    )


def unequal_rates():
    rows = [row for row in simulated_rows("beyond-table1") if row.values["lambda2"]]
    groups = {
        "one channel": [row for row in rows if row.plan.channels == 1],
        "several channels, fewer than spares": [r for r in rows if 1 < r.plan.channels < r.plan.spares],
        "several channels, no fewer than spares": [
            r for r in rows if max(r.plan.spares, 2) <= r.plan.channels
        ],
    }
    lines = []
    for name, group in groups.items():
        pairs = [[(row, solve(row.fleet, row.plan, solver)) for row in group] for solver in FAMILIES]
        printed = errors(pairs[0], lambda row, _: as_printed(row))
        lines.append([name, len(group), *(summary(errors(p)) for p in pairs), summary(printed)])
    return markdown(
        ["Shop", "Rows", *(f"`{solver}`" for solver in FAMILIES), "Eqs. 19, 25, 26 as printed"], lines
    )


def tables() -> str:
    """Markdown for the accuracy page, with headings from the second level down."""
    small, medium = ([len(of_size(results(CONTINUOUS, n, 0), m)) for m in TABLE_3] for n in (10, 64))
    return f"""\
## The paper's methods

Figures marked "paper" are from Tables 2 and 3 of de Smidt-Destombes, van der Heijden and van Harten,
*International Journal of Production Economics* (2007), 404-421. Ours compare the solvers with an independent
simulation of the fleets in its Table 1, on the rows with availability of at least 90% and utilisation from
50% to 90%. The paper gives only ranges for its repair rates, so its rows are not quite ours. All figures are
relative errors in per cent: the mean and, in brackets, the largest. Errors in E[D] leave out the rows where
the simulation does not know E[D] to 5%.

### Table 2: by system

"Wear-out, 4.2" runs the model for different repair rates on rows with equal ones, as the paper does. The last
column takes uptime from the paper's gamma fit to the time to system failure in place of the exact table.

{table_2()}

### Table 3: by fleet size

For 7-out-of-10, means only. The paper does not name the fits. Its columns average to the continuous row of
its Table 2 without wear-out and to the discrete row with wear-out, so ours use `moments` and
`moments-discrete` in the same way.

{table_3()}

### Where the mean availability errors differ by more than a factor of two

**2700-out-of-3000, and discrete fits with section 4.2: ours are smaller.** The published errors have the size
of the downtime from system failure. Leaving that out on one side of the comparison gives nearly the same
means and maxima. The figures of the paper's section 5.2 leave it out too, and its errors in E[D], which is at
most a tenth of T, are too small to account for the 4.3%.

{failures_left_out()}

**The rest of 7-out-of-10: ours are smaller.** The error comes mostly from fleets of two (Table 3), so it
depends on which rows count. The paper takes equally many rows for 2, 4 and 10 systems; our range keeps
{small[0]}, {small[1]} and {small[2]}. With equal weight for each fleet size, and the 90% bound applied to
1 - E[D]/T as in its section 5.2, the gap is below a factor of two.

{reweighted()}

**The rest of 58-out-of-64: ours are larger.** On these rows the error lies in the paper's assumptions. Its
eqs. 2-4, solved on whole distributions with no fit at all, miss by as much as `moments` does; the table gives
signed means without wear-out. Of the {sum(medium)} rows, {medium[2]} have three channels, which the paper
counts as always busy: letting them idle removes most of that error. What remains, and all of the error with
one channel, comes from eq. 2 and from treating cycles as independent. So a faithful solution of the equations
does not reach the published 0.1% to 0.2% here, and without the paper's rows we cannot tell how it did.

{assumptions()}

### Different repair rates

The paper tests its section 4.2 only with equal repair rates and hardly any degraded components. These
reference rows have rates that differ, either way, and 6 to 800 components. The last column shows why the
solvers [depart from three printed equations](moment-methods.md#corrections-to-the-paper). With more
channels than spares, the assumption that all channels are busy fails for any repair rates.

{unequal_rates()}
"""


if __name__ == "__main__":
    print(tables())
