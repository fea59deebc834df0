from tests.clients import RESOURCES, Api, body_of, refusal

KEY = {"headers": {"Idempotency-Key": "order-42"}}


def test_a_stored_answer_is_repeated_only_to_a_token_with_the_same_rights(provider):
    def post_as(role):
        return Api(provider.machine_token(roles=[role])).post(RESOURCES, {}, **KEY)

    first = body_of(post_as("integrator"), 201)
    assert body_of(post_as("integrator"), 201) == first
    assert "was used for another request" in refusal(post_as("partner"), 409)
