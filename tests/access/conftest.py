from tests.activation.conftest import _no_waiting, target, work  # noqa: F401
