from activation.drivers.base import Driver, Outcome, Waiting, Work


class ManualDriver(Driver):
    """An engineer does the work, and completes or fails its monitor in the admin."""

    def start(self, work: Work) -> Outcome:
        return Waiting(message="Waiting for an engineer.", polls=False)

    def moves_and_updates_at_once(self, work: Work) -> bool:
        return True
