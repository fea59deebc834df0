import pytest

from access import rate_limits
from core.errors import TooManyRequests
from tests.clients import SERVICES, a_service, refusal


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    rate_limits._share_of.cache_clear()
    now = [6000 + 17.5]
    monkeypatch.setattr(rate_limits, "time", lambda: now[0])
    return now


def test_a_token_past_its_limit_waits_for_the_next_minute(api_as, settings, clock):
    settings.RATE_LIMIT = 3
    api, other = api_as("admin"), api_as("admin")
    assert [api.get(SERVICES).status_code for _ in range(3)] == [200] * 3
    refused = api.post(SERVICES, a_service())
    assert refusal(refused, 429) == "at most 3 requests a minute (TRUNKLINE_RATE_LIMIT)"
    assert refused["Retry-After"] == "43"
    assert other.read(SERVICES) == []
    clock[0] += 43
    assert api.read(SERVICES) == []


def test_processes_share_the_limit_and_seldom_ask_the_database(
    db, settings, monkeypatch, django_assert_max_num_queries
):
    settings.RATE_LIMIT, allowed = 1003, 0
    processes = [rate_limits._Share() for _ in range(3)]
    with django_assert_max_num_queries(210):
        for share in processes * 500:
            monkeypatch.setattr(rate_limits, "_share_of", lambda *_, own=share: own)
            try:
                rate_limits.count_request("caller")
                allowed += 1
            except TooManyRequests:
                pass
    assert allowed == 1003


def test_zero_turns_it_off(db, settings, django_assert_num_queries):
    settings.RATE_LIMIT = 0
    with django_assert_num_queries(0):
        rate_limits.count_request("caller")
