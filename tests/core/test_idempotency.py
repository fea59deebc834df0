from datetime import timedelta

import pytest
from django.db.models import F

from core.models import IdempotencyRecord
from core.tasks import forget_old_keys
from tests.clients import ACTIVATION, RESOURCES, SERVICES, SPECIFICATIONS, a_service, refusal

KEY = {"headers": {"Idempotency-Key": "order-42"}}


@pytest.mark.parametrize(
    ("url", "document"),
    [
        (SERVICES, a_service()),
        (RESOURCES, {}),
        (SPECIFICATIONS, {"name": "n"}),
        (f"{ACTIVATION}/service", {}),
        (f"{ACTIVATION}/hub", {"callback": "http://listener.example"}),
    ],
)
def test_a_repeated_post_gets_the_first_answer_and_makes_nothing(api, url, document):
    first, again = (api.post(url, document, **KEY) for _ in range(2))
    assert (again.status_code, again.body, again["Location"]) == (
        201,
        first.body,
        first["Location"],
    )
    assert (first.get("Idempotent-Replayed"), again["Idempotent-Replayed"]) == (None, "true")
    assert len(api.read(url)) == 1


def test_a_repeated_delete_succeeds_again(api):
    href = api.create(RESOURCES, {})["href"]
    assert [api.delete(href, **KEY).status_code for _ in range(2)] == [204, 204]


def test_a_key_is_one_users_and_for_one_request(api, api_as):
    api.post(RESOURCES, {"name": "a"}, **KEY)
    assert "another request" in refusal(api.post(RESOURCES, {"name": "b"}, **KEY), 409)
    assert api_as("integrator").post(RESOURCES, {"name": "b"}, **KEY).status_code == 201
    refusal(api.post(RESOURCES, {}, headers={"Idempotency-Key": "x" * 256}))


def test_a_refusal_and_a_day_each_free_the_key(api):
    refusal(api.post(RESOURCES, {"name": 1}, **KEY))
    assert api.post(RESOURCES, {"name": "a"}, **KEY).status_code == 201
    IdempotencyRecord.objects.update(created_at=F("created_at") - timedelta(hours=25))
    forget_old_keys()
    assert api.post(RESOURCES, {"name": "b"}, **KEY).status_code == 201


def test_a_repeat_that_overtakes_the_first_waits_for_its_answer(api, overlapping):
    api.read(RESOURCES)
    again = overlapping(*[lambda: api.post(RESOURCES, {}, **KEY)] * 2)
    assert api.read(RESOURCES) == [again.body]
