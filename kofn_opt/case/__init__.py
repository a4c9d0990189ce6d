"""The case file. Outside text becomes model values here and nowhere else."""

from kofn_opt.case.arguments import (
    parse_money,
    parse_setting,
    parse_share,
    parse_time,
    parse_value,
    parse_values,
)
from kofn_opt.case.case import Case, load_case, require_costs, to_toml, to_toml_and_list, to_workbook
from kofn_opt.case.examples import starter_text

__all__ = [
    "Case",
    "load_case",
    "parse_money",
    "parse_setting",
    "parse_share",
    "parse_time",
    "parse_value",
    "parse_values",
    "require_costs",
    "starter_text",
    "to_toml",
    "to_toml_and_list",
    "to_workbook",
]
