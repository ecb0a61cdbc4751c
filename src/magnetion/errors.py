"""What magnetion raises and warns with."""


class InputError(ValueError):
    """The request is malformed, names something that does not exist, or is out of range."""


class ConvergenceError(RuntimeError):
    """The requested tolerance could not be met, so no number is returned."""


class ValidityWarning(UserWarning):
    """The number solves its model, but the model is a poor description of the ion here."""
