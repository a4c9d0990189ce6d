"""Uncertain inputs and single periods: the chance that a plan meets the target, and the samplers that ask for one."""

from dataclasses import dataclass, replace
from statistics import NormalDist

from kofn_opt._running.parallel import Executor
from kofn_opt.case import Case
from kofn_opt.model import Plan
from kofn_opt.model.risk import from_equivalent
from kofn_opt.optimise.budget import Budget
from kofn_opt.optimise.confirm import Verdict
from kofn_opt.optimise.evaluations import EVALUATING, SIFTING
from kofn_opt.planning import risks
from kofn_opt.planning.arguments import Options
from kofn_opt.planning.records import RECORD_WORK, judged, two_sided
from kofn_opt.planning.results import Evaluation
from kofn_opt.planning.standings import against
from kofn_opt.solvers import registry
from kofn_opt.solvers.protocol import Sampler
from kofn_opt.solvers.uncertain import Counted, Drawn, Stressed, at_scores, boundary, worsening

SCENARIOS = 512
"""Behind a chance that is reported, if the budget has them."""
_RISK_WORK = 5_000  # for each of those scenarios, behind the figures of single periods and of the fleet
_DOUBT_IN_A_PERIOD = 0.7  # of the score that doubt alone would need, as luck takes a part of the chance


@dataclass(frozen=True)
class Chances:
    case: Case
    options: Options
    sampler: Sampler
    pool: Executor
    budget: Budget

    @property
    def by_quantile(self) -> bool:
        """Whether availability is known to move one way with the only uncertain input."""
        inputs = self.case.uncertain
        if self.case.target.is_on_periods:  # luck and doubt are then pooled
            return False
        return not callable(self.options.solver) and len(inputs) == 1 and inputs[0].field != "shape"

    @property
    def _probability(self) -> float:
        return self.case.target.probability or 0.5

    def _scores(self, probability: float) -> tuple[float]:
        return (
            worsening(self.case.uncertain[0]) * NormalDist().inv_cdf(min(max(probability, 1e-12), 1 - 1e-12)),
        )

    def _drawn(self, base: Sampler) -> Drawn:
        target = self.case.target.availability or 0.0
        return Drawn(base, self.case.uncertain, target, self._probability, self.options.seed, self.pool)

    def check(self, base: Sampler) -> Sampler:
        """The sampler whose estimates meet the target only if they do so with the probability asked for."""
        if self.case.target.is_on_periods:
            return risks.risk_sampler(self.case, self.options, self.pool)
        return (
            Stressed(base, self.case.uncertain, self._scores(self._probability))
            if self.by_quantile
            else self._drawn(base)
        )

    def stand_in(self, near: Plan) -> Sampler:
        """One scenario that is about as bad as that probability allows, for plans `near` this one."""
        if self.by_quantile:
            return self.check(self.sampler)
        score, counting = NormalDist().inv_cdf(self._probability), self
        if self.case.target.is_on_periods:  # what harms the long run harms a period, and shows sooner
            means = registry.simulator(self.options.seed, self.options.jobs != 1)
            score, counting = score * _DOUBT_IN_A_PERIOD, replace(self, sampler=means)
        scores = score * counting._counted(near, SCENARIOS / 8, SIFTING).worst_direction()
        return Stressed(self.sampler, self.case.uncertain, tuple(scores.tolist()))

    def _counted(self, plan: Plan, scenarios: float, stream: int) -> Counted:
        for counted in self.budget.paying_for(self._drawn(self.sampler)(self.case.fleet, plan, (stream,))):
            if len(counted.scores) >= scenarios or 2 * counted.work > self.budget.left:
                break
        return counted

    def added_to(
        self, result: Evaluation, proof: Verdict | None = None, scenarios: int = SCENARIOS
    ) -> Evaluation:
        """The result with its chances of meeting the target. `proof` is what a `check` said of the plan."""
        most = min(_RISK_WORK * scenarios, self.budget.left / 2)
        result = risks.completed(result, self.options, self.pool, self.budget, most)
        return result if self.case.target.is_on_periods else self._with_doubt(result, proof, scenarios)

    def _with_doubt(self, result: Evaluation, proof: Verdict | None, scenarios: int) -> Evaluation:
        case, target, wanted = self.case, self.case.target.availability, self.case.target.probability
        if not (case.uncertain and target):
            return result
        estimate = proof.estimate if proof and wanted else None
        if self.by_quantile:
            sure = wanted if wanted and proof and proof.outcome == "meets" else 0.0
            (chance, interval), work = boundary(
                self.sampler,
                lambda p: at_scores(case.fleet, case.uncertain, self._scores(p)),
                result.plan,
                (EVALUATING,),
                target,
                sure,
            )
            self.budget.spend(work)
            if wanted and estimate is None:
                estimate = next(self.check(self.sampler)(case.fleet, result.plan, (EVALUATING,), RECORD_WORK))
                self.budget.spend(estimate.work)
        else:
            z = proof.z if proof and estimate else two_sided(case)
            estimate = (
                estimate
                if isinstance(estimate, Counted)
                else self._counted(result.plan, scenarios, EVALUATING)
            )
            chance, interval = estimate.chance(target, z)
        result = replace(result, target_probability=chance, target_probability_interval=interval)
        if not (wanted and estimate):
            return result
        assured = from_equivalent(case.target, case.fleet, estimate.limit(0))
        return replace(judged(result, against(wanted, *interval)), assured_availability=assured)
