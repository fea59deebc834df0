"""A line whose secrets have names that do not look like it."""

from tests.clients import SERVICES, body_of
from tests.inventory.specifications import declare, fibre, specify
from tests.jobs.asking import SERVICE_API

MASK = "********"
WORD, CODE = "Xq7hunter2Zk", 90817263
URL = f"{SERVICES}/line"


def declared(is_secret=True, **rules):
    return [
        declare("speed", "integer"),
        declare("word", "string", secret=is_secret, **rules),
        declare("code", "integer", secret=is_secret),
    ]


def specify_secrets(api, is_secret=True, **rules):
    return specify(api, *declared(is_secret, **rules))


def a_line(id="line", **values):
    return fibre(**{"speed": 100, "word": WORD, "code": CODE} | values) | {"id": id}


def reveal(api, name="word", id="line", **options):
    return api.post(f"{SERVICE_API}/reveal", {"serviceId": id, "name": name}, **options)


def true_value(api, name="word", id="line"):
    return body_of(reveal(api, name, id), 200)["value"]


def leaks(*shown, values=(WORD, CODE, f"{MASK}#")):
    return [value for value in values if str(value) in str(shown)]
