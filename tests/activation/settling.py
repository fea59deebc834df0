"""The page of a marked service."""

from django.utils.html import strip_tags

from tests.activation.asking import placement

DIFFERENCES = "/admin/activation/difference/"


def text_of(response):
    assert response.status_code == 200
    return " ".join(strip_tags(response.text).split())


def difference_page(id="line"):
    return f"{DIFFERENCES}{placement(id).pk}/change/"


def press(pages, command, id="line", **fields):
    seen = pages.get(difference_page(id)).context["seen"]
    return pages.post(
        difference_page(id), {"command": command, "seen": seen, **fields}, follow=True
    )
