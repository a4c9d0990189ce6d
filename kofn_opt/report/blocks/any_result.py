"""What is said about any result."""

from kofn_opt.planning.results import Evaluation, Front, Optimum, Result, TradeOffs
from kofn_opt.report.blocks import forecast_blocks, front_blocks, optimum_blocks, plan_blocks, study_blocks
from kofn_opt.report.blocks.layout import Block
from kofn_opt.studies.forecast import Forecast
from kofn_opt.studies.sensitivity import Sensitivity
from kofn_opt.studies.sweep import SweepTable


def blocks(result: Result) -> list[Block]:
    match result:
        case Optimum():
            return list(optimum_blocks.optimum_blocks(result))
        case Evaluation():
            return list(plan_blocks.evaluation_blocks(result))
        case Front():
            return front_blocks.front_blocks(result)
        case Forecast():
            return list(forecast_blocks.forecast_blocks(result))
        case TradeOffs():
            return [front_blocks.trade_offs_block(result)]
        case Sensitivity():
            return study_blocks.sensitivity_blocks(result)
        case SweepTable():
            return [study_blocks.sweep_table(result)]
    raise TypeError(type(result))


def notes(result: Result) -> tuple[str, ...]:
    """A study's notes are those of the plan that it is about."""
    match result:
        case Evaluation() | SweepTable() | Forecast():
            return result.notes
        case Front() if result.target_plan:
            return result.target_plan.notes
        case Sensitivity():
            return result.base.notes
    return ()
