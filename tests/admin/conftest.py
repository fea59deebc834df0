import pytest


@pytest.fixture
def pages(pages_as):
    return pages_as("admin")
