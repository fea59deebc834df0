"""The one way in which work waits: as rows, under leases, by the database's clock, with caps."""

from core.work.dispatch import wake
from core.work.leases import Lease, LeaseLost
from core.work.queues import QUEUES, Queue
from core.work.rows import WorkRow

__all__ = ["QUEUES", "Lease", "LeaseLost", "Queue", "WorkRow", "wake"]
