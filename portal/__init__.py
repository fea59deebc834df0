"""The call centre's pages."""

import core  # noqa: F401  # It serves the former paths, such as `portal.demo`.
