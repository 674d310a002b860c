"""What the calculation raises on purpose."""


class SetupError(ValueError):
    """The description asks for something that cannot be calculated. The message names the key and the mend."""
