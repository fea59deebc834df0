"""The database goes away before each statement of a request in turn. The answer is then 503."""

from itertools import count
from select import select

import psycopg
import pytest
from django.db import connection

from activation.models import Operation
from tests.activation.asking import ACTIVATED
from tests.clients import SERVICES, a_service

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.slow]


class Outage:
    """Has the server end the connection, before the statement of this number."""

    def __init__(self, other_connection, number):
        self.other, self.left, self.statement = other_connection, number, None

    def __call__(self, execute, sql, params, many, context):
        if self.left == 0:
            self.statement, pid = sql, connection.connection.info.backend_pid
            self.other.execute("SELECT pg_terminate_backend(%s)", [pid])
            # The server's last word.
            assert select([connection.connection], [], [], 60)[0]
        self.left -= 1
        return execute(sql, params, many, context)


@pytest.fixture
def other_connection():
    with psycopg.connect(**connection.get_connection_params(), autocommit=True) as other:
        yield other


@pytest.mark.parametrize("method", ["POST", "PATCH", "DELETE"])
@pytest.mark.parametrize("collection", [ACTIVATED, SERVICES], ids=["TMF640", "TMF638"])
def test_a_write_answers_503(api, target, other_connection, collection, method):
    target()
    api.client.raise_request_exception, answers = False, []
    for number in count():
        url, body = collection, a_service(id=str(number))
        if method != "POST":
            api.create(SERVICES, body)
            url, body = f"{collection}/{number}", {"state": "inactive"}
        with connection.execute_wrapper(outage := Outage(other_connection, number)):
            response = api.request(method, url, body, headers={"Idempotency-Key": str(number)})
        # As the web server does after each request.
        connection.close()
        if not outage.statement:
            break
        answers.append((response.status_code, outage.statement))
    assert len(answers) > 3
    assert [each for each in answers if each[0] != 503] == []
    assert response.status_code < 300
    assert Operation.objects.exists() == (collection == ACTIVATED)
