"""The errors that kofn-opt raises on purpose. Each message names the cause and is fit to show to a user."""


class InputError(ValueError):
    """A case, log, argument or output path that cannot be used as given."""


class SolverError(InputError):
    """A solver cannot answer: it does not model the case, cannot afford it, or did not converge."""


class UnsupportedError(SolverError):
    """A solver does not model this fleet, whatever the plan."""
