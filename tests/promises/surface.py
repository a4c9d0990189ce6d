"""What the kofn_opt that is imported offers and stores, as plain data. A release's is kept in tests/stored."""

import dataclasses
import inspect
import json
from pathlib import Path

import optuna
import typer

import kofn_opt as ko
from kofn_opt.cli import app

STORED = Path(__file__).parent.parent / "stored"
_FILLED_BY_THE_SEARCH = ("runners_up", "close_calls", "knee")  # each holds plain records of plans, or none


def stored(name):
    return json.loads((STORED / name).read_text())


def arguments_of(command):
    """A command line whose files are those of tests/stored."""
    return [str(STORED / word) if word.endswith((".toml", ".csv")) else word for word in command.split()]


def fields(value):
    """The keys of a JSON value at every depth, but for those that depend on what a search found."""
    if isinstance(value, list):
        return set().union(*map(fields, value))
    if not isinstance(value, dict):
        return set()
    nested = {key: fields(item) for key, item in value.items() if key not in _FILLED_BY_THE_SEARCH}
    return set(value) | {f"{key}.{inner}" for key, inners in nested.items() for inner in inners}


def flags():
    commands = typer.main.get_command(app)
    return {
        name: " ".join(flag for parameter in command.params for flag in parameter.opts if flag[0] == "-")
        for name, command in {"": commands, **commands.commands}.items()
    }


def _public():
    return {name: getattr(ko, name) for name in ko.__all__} | {
        f"plots.{name}": getattr(ko.plots, name) for name in ko.plots.__all__
    }


def _members(kind):
    named = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted({name for name in [*named, *dir(kind)] if name[0] != "_"} - set(dir(Exception)))


def attributes():
    """Of the public classes, and of those that a program reaches through them."""
    case = ko.load_case(STORED / "case-2.toml")
    worn = case.with_changes({"part.drive.wear_out": {"time_to_degrade": 900, "time_to_fail": 300}})
    reached = {
        "a part": case.fleet.parts[0],
        "a call-out": case.fleet.call_out,
        "an exponential life": case.fleet.parts[0].life,
        "a wear-out life": next(part.life for part in worn.fleet.parts if part.name == "drive"),
        "a Weibull life": ko.load_case(STORED / "case-3.toml").fleet.parts[0].life,
        "a cost breakdown": ko.evaluate(case, solver="metric").cost_breakdown,
    }
    if hasattr(case.fleet, "sites"):
        fleet = ko.load_case(STORED / "case-5.toml").fleet
        reached |= {"a site": fleet.sites[1], "a lender": fleet.sites[1].borrow[0]}
        reached |= {"a system type": fleet.system_types[0], "a place": fleet.parts[0].places[0]}
    classes = {name: value for name, value in _public().items() if inspect.isclass(value)}
    classes |= {name: type(value) for name, value in reached.items()}
    return {name: " ".join(_members(kind)) for name, kind in classes.items()}


def calls():
    """The signature of every public function and method, and of the classes that users build."""
    found = {"Plan": ko.Plan, "Performance": ko.Performance}
    for name, value in _public().items():
        members = _members(value) if inspect.isclass(value) else ()
        found |= {name: value} if inspect.isfunction(value) else {}
        found |= {
            f"{name}.{m}": getattr(value, m) for m in members if inspect.isroutine(getattr(value, m, 0))
        }
    return {name: _signature(value) for name, value in found.items()}


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        "by position": " ".join(p.name for p in parameters if p.kind != p.KEYWORD_ONLY),
        "by name": " ".join(p.name for p in parameters if p.kind == p.KEYWORD_ONLY),
        "needed": " ".join(p.name for p in parameters if p.default is p.empty),
    }


def content_of(study):
    """All that a storage holds of a study, but for the times and the machine of its trials."""
    return {
        "name": study.study_name,
        "directions": [direction.name.lower() for direction in study.directions],
        "user_attrs": study.user_attrs,
        "system_attrs": study._storage.get_study_system_attrs(study._study_id),
        "trials": [
            {
                "state": trial.state.name,
                "values": trial.values,
                "params": trial.params,
                "distributions": {
                    name: optuna.distributions.distribution_to_json(distribution)
                    for name, distribution in trial.distributions.items()
                },
                "user_attrs": trial.user_attrs,
                "system_attrs": {k: v for k, v in trial.system_attrs.items() if k != "kofn_opt:owner"},
            }
            for trial in study.trials
        ],
    }


def restore(content, path):
    """The study of `content_of`, in a new SQLite file."""
    study = optuna.create_study(
        study_name=content["name"], directions=content["directions"], storage=f"sqlite:///{path}"
    )
    for key, value in content["user_attrs"].items():
        study.set_user_attr(key, value)
    for key, value in content["system_attrs"].items():
        study._storage.set_study_system_attr(study._study_id, key, value)
    for trial in content["trials"]:
        distributions = {
            name: optuna.distributions.json_to_distribution(text)
            for name, text in trial["distributions"].items()
        }
        read = {"state": optuna.trial.TrialState[trial["state"]], "distributions": distributions}
        study.add_trial(optuna.trial.create_trial(**trial | read))
    return study
