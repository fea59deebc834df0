"""An engineer is a manual target's driver, and so needs the value that is to be set."""

import pytest

from activation import managing, resolution
from activation.models import Target
from tests.activation.asking import ACTIVATED, LINE, operation_of, placement, setting
from tests.clients import SERVICES, a_service, refusal
from tests.forms import page_of
from tests.inventory.specifications import having
from tests.secrets.lines import URL, WORD, a_line, leaks, reveal, specify_secrets

NEW = "Znewword99"


@pytest.fixture(params=["create", "update"])
def task(request, api, target, work):
    specify_secrets(api), target("manual")
    if request.param == "create":
        response = api.post(ACTIVATED, a_line(word=NEW))
    else:
        api.create(SERVICES, a_line())
        response = api.patch(LINE, setting(api.read(LINE), word=NEW))
    work()
    return f"/admin/activation/monitor/{operation_of(response).monitor.pk}/change/"


def reveals(api):
    return [e["revealed"] for e in api.read(f"{URL}/history") if e["action"] == "reveal"]


def test_the_monitor_reveals_it_and_the_history_says_so(api, task, pages_as):
    browser = pages_as("admin")
    page = browser.get(task).text
    assert 'name="reveal" value="word"' in page
    assert NEW not in page
    page = browser.post(task, {"reveal": "word"}).text
    assert NEW in page
    assert leaks(page) == []
    browser.post(task, {"command": "complete"})
    assert reveals(api) == [["word"]]


def test_the_monitor_says_so_too_since_the_service_may_never_come(task, pages_as):
    browser = pages_as("admin")
    browser.post(task, {"reveal": "word"})
    browser.post(task, {"command": "fail", "reason": "No port"})
    assert "revealed word" in browser.get(task).text


@pytest.mark.parametrize("why_not", ["role", "ended", "driver"])
def test_no_one_else_gets_it(task, pages_as, why_not):
    browser = pages_as("integrator" if why_not == "role" else "admin")
    if why_not == "ended":
        browser.post(task, {"command": "cancel"})
    if why_not == "driver":
        Target.objects.update(driver="tmf640")
    page = browser.get(task)
    assert page.status_code == 200
    assert 'name="reveal"' not in page.text
    assert NEW not in browser.post(task, {"reveal": "word"}).text


def test_a_reveal_before_the_create_is_not_drawn_as_a_first_state(task, pages_as):
    browser = pages_as("admin")
    browser.post(task, {"reveal": "word"}), browser.post(task, {"command": "complete"})
    assert browser.get(page_of("service", "line", "history")).text.count("What it had") == 1


def test_a_reveal_reaches_the_history_of_a_line_that_is_accepted_later(
    api, target, network, meanwhile, work, actor, pages_as
):
    specify_secrets(api), target("manual", name="by hand")
    operation, browser = operation_of(api.post(ACTIVATED, a_line())), pages_as("admin")
    task = f"/admin/activation/monitor/{operation.monitor.pk}/change/"
    work(), browser.post(task, {"reveal": "word"})
    browser.post(task, {"command": "fail", "reason": "No port"})
    Target.objects.update(is_enabled=False), network.connect()
    again = operation_of(api.post(ACTIVATED, a_line()))
    meanwhile(lambda: managing.cancel(again, actor=actor)), work()
    refusal(api.get(URL), 404)
    resolution.accept_network(placement(), actor=actor)
    assert reveals(api) == [["word"]]


def test_a_value_that_only_looks_secret_shows_on_request(api, target, pages_as):
    target("manual")
    monitor = operation_of(api.post(ACTIVATED, a_service(**having(pin=NEW)))).monitor
    url, browser = f"/admin/activation/monitor/{monitor.pk}/change/", pages_as("integrator")
    page = browser.get(url).text
    assert (NEW in page, f"{url}?unmask=1" in page) == (False, True)
    assert NEW in browser.get(f"{url}?unmask=1").text


def test_a_task_of_a_service_that_has_left_the_filter(api, api_as, target, work, pages_as):
    specify_secrets(api), target("manual")
    api.create(SERVICES, a_line() | {"category": "home"})
    rights = {"name": "eng", "filters": ["service:category=home"]}
    pages, own = pages_as("admin", **rights), api_as("admin", **rights)
    response = own.patch(LINE, setting(own.read(LINE), speed=5))
    work()
    api.change(URL, {"category": "vip"})
    assert (own.get(URL).status_code, reveal(own).status_code) == (404, 404)
    task = f"/admin/activation/monitor/{operation_of(response).monitor.pk}/change/"
    assert WORD not in pages.post(task, {"reveal": "word"}).text
