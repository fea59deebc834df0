"""Fills in a page's form as a browser would, without one."""

from html.parser import HTMLParser

from core.kinds import KINDS
from ui.pages.links import admin_url


def page_of(kind, id, page="change", **key):
    url = admin_url(KINDS[kind], KINDS[kind].model.objects.get(public_id=id, **key).pk)
    return url.replace("/change/", f"/{page}/")


class EditorForm(HTMLParser):
    """`values` has a list for each name. Templates for new rows send nothing."""

    def __init__(self, client, url, response=None):
        super().__init__()
        self.client, self.url, self.values = client, url, {}
        self._open, self._templates = None, 0
        self.response = response or client.get(url)
        self.feed(self.response.text.partition('class="tl-editor"')[2].partition("</form>")[0])

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        self._templates += tag == "template"
        name = attributes.get("name")
        if self._templates:
            return
        if (
            tag == "input"
            and name
            and (attributes.get("type") != "checkbox" or "checked" in attributes)
        ):
            self.values.setdefault(name, []).append(attributes.get("value", ""))
        elif tag in ("select", "textarea"):
            self._open, self.values[name] = (tag, name), [""]
        elif tag == "option" and "selected" in attributes:
            self.values[self._open[1]] = [attributes["value"]]

    def handle_data(self, text):
        if self._open and self._open[0] == "textarea":
            self.values[self._open[1]] = [
                text.removeprefix("\n").replace("\r\n", "\n").replace("\n", "\r\n")
            ]

    def handle_endtag(self, tag):
        self._templates -= tag == "template"
        if tag in ("select", "textarea"):
            self._open = None

    def __getitem__(self, name):
        return self.values[name][-1]

    def submit(self, typed=None, **buttons):
        """Gives the form again, or None if it was saved."""
        response = self.client.post(self.url, self.values | (typed or {}) | buttons)
        return None if response.status_code == 302 else EditorForm(self.client, self.url, response)

    @property
    def errors(self):
        draft = self.response.context["draft"]
        return draft.form.errors | ({"": draft.general_errors} if draft.general_errors else {})
