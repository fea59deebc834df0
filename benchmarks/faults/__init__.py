"""`./run faults`: a mixed load while processes are killed, and then the proof that all is there."""

import core  # noqa: F401  # It serves the former paths.
