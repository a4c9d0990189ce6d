"""The unavailability of fleets with ample spares, by renewal arguments. They share no code with the solvers."""

import itertools

import numpy as np
from scipy import linalg, stats

_NODES, _WEIGHTS = (np.polynomial.legendre.leggauss(40) + np.array([[1.0], [0.0]])) / 2


def ageing(fleet, interval):
    """Hot Weibull components that keep their age, and visits that take no time.

    The places are independent. At a visit, a component's age is nT with a chance in proportion to R(nT).
    """
    log_up = 0.0
    for part in fleet.parts:
        life = stats.weibull_min(part.life.shape, scale=part.life.scale)
        ages = np.arange(0, life.isf(1e-12), interval)[:, None]
        failed = (life.sf(ages) - life.sf(ages + interval * _NODES)).sum(axis=0) / life.sf(ages).sum()
        log_up += part.groups * np.log1p(
            -stats.binom.sf(part.installed - part.required, part.installed, failed)
        )
    return float(-np.expm1(log_up) @ _WEIGHTS)


def called_out(fleet, thresholds):
    """Exponential lives and no planned visits, so that each call-out renews the system. Also the call-outs' rate."""
    groups = [
        (part, at) for part, at in zip(fleet.parts, thresholds, strict=True) for _ in range(part.groups)
    ]
    states = list(itertools.product(*(range(part.installed - part.required + 2) for part, _ in groups)))
    rates, down, called = np.zeros((len(states),) * 2), np.zeros(len(states)), np.zeros(len(states), bool)
    for index, state in enumerate(states):
        for place, ((part, at), failed) in enumerate(zip(groups, state, strict=True)):
            standbys, rate = part.installed - part.required - failed, part.life.failure_rate
            called[index] |= failed >= at
            if standbys < 0:
                down[index] = 1
                continue
            alone = (part.required + part.standby * standbys) * (1 - part.common_cause)
            for more, share in ((1, alone), (standbys + 1, part.common_cause)):
                rates[index, states.index((*state[:place], failed + more, *state[place + 1 :]))] += (
                    share * rate
                )
    rates -= np.diag(rates.sum(axis=1))
    stays = linalg.solve(-rates[~called][:, ~called].T, np.eye(np.sum(~called))[0])
    at_order = stays @ rates[~called] * called
    response, duration = fleet.call_out.response_time, fleet.call_out.duration
    with_downtime = np.block([[rates, down[:, None]], [np.zeros(len(states) + 1)]])
    lost = at_order @ linalg.expm(with_downtime * response)[:-1, -1]
    cycle = stays.sum() + response + duration
    return float((lost + duration) / cycle), float(1 / cycle)
