"""What the calculation raises on purpose."""


class SetupError(ValueError):
    """The description asks for something that cannot be calculated. The message names the key and the mend."""


class MissingSignal(SetupError):
    """The calculation needs a signal that is not recorded. The message's mend is for a log."""

    def __init__(self, finding: str, mend: str = "") -> None:
        super().__init__(f"{finding}. {mend}" if mend else finding)
        self.finding = finding
