"""All that can be tuned in the guided search. `benchmarks.ablation` shows what each mechanism buys."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    # The loop.
    worth_of_budget: float = 0.04
    """The price of work: a search spends its whole budget only to save this share of the cost."""
    list_patience: float = 16.0
    """For a long list work is up to so many times cheaper, since its investment is read to the last per mille."""
    runs_to_settle: float = 3.0
    """A plan gets a run if its expected saving pays for so many, as one seldom settles it."""
    lead: float = 0.75
    """Standard deviations by which a plan must be expected to pass before it leads. This is a chance of 77%."""
    hope: tuple[float, float] = (0.1, 0.4)
    """The chance that a run does away with the allowance for unseen events: near other runs, and far from all."""
    drowning: float = 4.0
    """A run tells nothing if its allowance for unseen events is over so many times the loss that is allowed."""
    reserve: float = 0.5
    """Until a plan is confirmed: the share of the work kept for that, and the most of the rest that a test takes."""
    longest_run: float = 1 / 8
    """The share of the work left that one run may take. A longer one is better spent on a confirmation."""
    shortest_proof: float = 400_000
    """The work of a confirmation, at least: its figures are the ones that are reported."""
    extension: float = 4.0
    """A confirmation that is too close to call may go on to so many times its length."""
    cost_precision: float = 0.002
    """The relative standard error of the cost that a confirmation reports, if there is the work for it."""
    worth_of_safety: float = 0.006
    """Of plans that cost the same within their error the safer wins: its downtime counts as this share of its cost."""
    known_plans: int = 24
    """The plans of earlier searches that a new one starts from."""

    # Proposals.
    reach: float = 1.6
    """The factor on the interval within which a plan's own rivals are sought."""
    fine_tries: int = 10
    """Halvings in that search of the intervals."""
    rough_tries: int = 6
    """Halvings in the search of all intervals, for each other count."""
    outlooks: tuple[float, ...] = (-0.75, 0.75, 2.0)
    """A plan's rivals are proposed as if its losses were so many standard deviations above what is believed."""
    boldness: float = 0.3
    """The share by which a bold plan takes the guide to overstate shortages."""
    rare_share: float = 0.75
    """A wary rival takes rare shortages to cause this share of a confirmation's margin, which more stock then saves."""
    wide_margin: float = 0.03
    """There is one if that margin is over this share of a target's allowance."""
    most_wariness: float = 1_000.0
    """The most times their own loss that shortages count for in it."""
    contenders: int = 8
    """The cheapest so many plans with other counts or a far other interval join the pool."""
    contending_within: float = 0.15
    """Unless they are dearer than the best by this share."""
    bold_plans: int = 3
    """Of those, the cheapest so many get a bold plan too."""
    moves: tuple[int, ...] = (-1, 1)
    """Each count of the leader is also changed by these, with all else as it is."""
    weight_rounds: int = 8
    """With several targets, the times that their weights are adjusted for one allocation."""

    # What is assumed of the guide's error, as standard deviations of its logarithm.
    common_error: float = 0.4
    ample_error: float = 0.15
    shortage_error: float = 0.45
    removal_error: float = 0.04
    part_error: float = 0.4
    """Of one part type's shortages beside the others', in a fleet with few types."""

    roughness: float = 0.02
    """The share of those errors by which any two plans differ."""
    unseen_weight: float = 0.5
    """The share of a run's allowance for unseen events that counts as its error, since that is generous."""

    # The distances over which that error changes.
    interval_scale: float = 1.2
    """In the logarithm of the interval."""
    count_scale: float = 0.6
    """In the square root of a count."""
    depth_scale: float = 3.0
    """In the logarithm of the downtime that shortages cause."""
    mix_scale: float = 1.0
    """In the part types' shares of that downtime."""


SETTINGS = Settings()
