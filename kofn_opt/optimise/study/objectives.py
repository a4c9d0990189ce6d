"""The names of a stored study's objectives.

The first release left them unnamed, so that `trials_dataframe()` had `value`, or `values_0` and `values_1`. Later
ones name them, which gives `value_cost_per_year` and the like. Scripts of both kinds must find their columns.
"""

from typing import TYPE_CHECKING, Any

import optuna

if TYPE_CHECKING:
    import pandas as pd

_NAMES = ("cost_per_year", "availability")


def name_if_new(study: optuna.Study, storage: optuna.storages.BaseStorage) -> None:
    """A study that has trials keeps the names it has, or has not: other programs may read its storage."""
    if not study.metric_names and not study.get_trials(deepcopy=False):
        # What `set_metric_names` does, without its warning that it is experimental.
        number, names = storage.get_study_id_from_name(study.study_name), _NAMES[: len(study.directions)]
        storage.set_study_system_attr(number, "study:metric_names", list(names))


class StoredStudy(optuna.Study):
    """A study whose table of trials has each objective under its name and under its position."""

    def trials_dataframe(self, *arguments: Any, **keywords: Any) -> "pd.DataFrame":
        """Optuna's table, and after its columns the objectives again under their other labels."""
        frame = super().trials_dataframe(*arguments, **keywords)
        for position, name in enumerate(_NAMES[: len(self.directions)]):
            _copy_to_the_other(frame, ("values", position), ("values", name))
        _copy_to_the_other(frame, ("value", ""), ("value", _NAMES[0]))
        return frame


def _copy_to_the_other(frame: "pd.DataFrame", *labels: tuple[str, str | int]) -> None:
    """Of two labels for one column, add the one that the table lacks."""
    is_flat = frame.columns.nlevels == 1
    columns = [f"{top}_{below}".removesuffix("_") if is_flat else (top, below) for top, below in labels]
    for source, copy in (columns, columns[::-1]):
        if source in list(frame) and copy not in list(frame):
            frame[copy] = frame[source]
