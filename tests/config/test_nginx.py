"""Real nginx, with the block from the docs, in front of a real web server under a path prefix."""

import re
from contextlib import ExitStack, closing
from urllib.parse import urlsplit
from uuid import uuid4

import pytest
import requests

from config.doctor import public_url
from config.environment import PROJECT_ROOT
from config.launcher.data_directory import DataDirectory
from config.launcher.postgres import Postgres
from config.launcher.valkey import Valkey
from core.diagnosis import Verdict
from tests.clients import ACTIVATION, SERVICES, a_service
from tests.config.helpers import eventually
from tests.instances import PATIENCE, Instance
from tests.jobs.asking import SERVICE_API
from tests.peers.nginx import NginxWith

pytestmark = pytest.mark.slow
# What the first release's block lacked.
NEWER = r"large_client_header_buffers|proxy_http_version|proxy_buffer|proxy_read_timeout"
VARIANTS = {
    "documented": lambda block: block,
    "released": lambda block: re.sub(rf"(?m)^ *({NEWER}).*\n", "", block),
    "stripping": lambda block: block.replace("location /", "location /tmf/").replace(
        ":8000;", ":8000/;"
    ),
    "no scheme": lambda block: re.sub(".*X-Forwarded-Proto.*", "", block),
}


def documented_block(variant, port, upstream):
    page = (PROJECT_ROOT / "docs/deployment.md").read_text()
    [block] = re.findall(r"```nginx\n(.*?)```", page, re.DOTALL)
    block = VARIANTS[variant](block)
    assert ("listen 443 " in block, "http://127.0.0.1:8000" in block) == (True, True)
    block = block.replace("listen 443", f"listen 127.0.0.1:{port}")
    return re.sub(r"/etc/ssl/\S+;", "server.pem;", block.replace("http://127.0.0.1:8000", upstream))


class Site:
    def __init__(self, proxies, token):
        self.proxies, self.token = proxies, token
        self.url = f"{proxies['documented'].url}/tmf"

    def call(self, variant, method, path, headers=None, **options):
        proxy = self.proxies[variant]
        headers = {"Authorization": f"Bearer {self.token}"} if headers is None else headers
        options |= {"verify": str(proxy.ca), "timeout": PATIENCE, "allow_redirects": False}
        with requests.Session() as session:
            session.trust_env = False
            return session.request(method, f"{proxy.url}/tmf{path}", headers=headers, **options)

    def pages(self, variant, path):
        while path:
            response = self.call(variant, "GET", path)
            assert response.status_code == 200, response.text
            yield [each["id"] for each in response.json()]
            path = response.links.get("next", {}).get("url", "").removeprefix(self.url)


@pytest.fixture(scope="module")
def site(served, authority, tmp_path_factory):
    with ExitStack() as stack:
        web = stack.enter_context(closing(Instance()))
        proxies = {}
        for name in VARIANTS:

            def block(port, name=name):
                return documented_block(name, port, web.url)

            proxy = NginxWith(tmp_path_factory.mktemp("nginx"), authority, block)
            proxies[name] = stack.enter_context(closing(proxy))
        site, data = Site(proxies, served.token), DataDirectory(served.data)
        web.env |= {
            "TRUNKLINE_DATABASE_URL": Postgres(data).url,
            "TRUNKLINE_BROKER_URL": Valkey(data).url,
            "TRUNKLINE_DATA_DIR": str(served.data),
            "TRUNKLINE_PUBLIC_URL": site.url,
        }
        web.spawn("web", f"--port={web.port}", "--workers=1", "--no-migrate", stderr=None)
        eventually(web.is_ready)
        yield site


@pytest.fixture(scope="module")
def ids(site):
    made = [site.call("documented", "POST", SERVICES, json=a_service()).json() for _ in range(3)]
    yield [each["id"] for each in made]
    for each in made:
        site.call("documented", "DELETE", f"{SERVICES}/{each['id']}")


@pytest.mark.parametrize(("variant", "count"), [("released", 100), ("documented", 200)])
@pytest.mark.parametrize(("separator", "paging"), [(",", "limit=2"), ("&id=", "after=&limit=2")])
def test_a_paged_filter_of_many_ids_is_served(site, ids, variant, count, separator, paging):
    wanted = separator.join([*ids, *(str(uuid4()) for _ in range(count - len(ids)))])
    assert list(site.pages(variant, f"{SERVICES}?id={wanted}&{paging}")) == [ids[:2], ids[2:]]


def test_a_query_near_the_longest_is_paged(site, ids):
    wanted = ",".join([*ids, *("".join(uuid4().hex for _ in range(10)) for _ in range(190))])
    assert list(site.pages("documented", f"{SERVICES}?id={wanted}&limit=2")) == [ids[:2], ids[2:]]


def test_a_long_address_of_a_page_leads_to_signing_in(site):
    words = "+".join(f"word{number}" for number in range(600))
    redirect = site.call("released", "GET", f"/?q={words}", headers={})
    assert redirect.status_code == 302
    page = site.call(
        "released", "GET", redirect.headers["Location"].removeprefix("/tmf"), headers={}
    )
    assert (page.status_code, 'name="password"' in page.text) == (200, True)


def test_the_longest_id_fits_the_headers(site):
    created = site.call("released", "POST", SERVICES, json=a_service(id="🙂" * 200))
    path = created.headers["Location"].removeprefix(site.url)
    assert (created.status_code, site.call("released", "DELETE", path).status_code) == (201, 204)


@pytest.mark.parametrize("variant", ["documented", "stripping"])
def test_the_prefix_may_be_stripped_or_left(site, ids, variant):
    path = f"{SERVICES}/{ids[0]}"
    assert site.call(variant, "GET", path).json()["href"] == f"{site.url}{path}"
    sign_in = urlsplit(site.call(variant, "GET", "/admin/", headers={}).headers["Location"])
    assert (sign_in.path, sign_in.query) == ("/tmf/admin/login/", "next=/tmf/admin/")
    page = site.call(variant, "GET", "/admin/login/", headers={})
    style = re.search(r'href="/tmf(/static/[^"]+\.css)', page.text)[1]
    assert site.call(variant, "GET", style).headers["Content-Type"].startswith("text/css")


def test_a_large_file_goes_up_and_comes_down(site):
    content = b"[]" + b" " * (12 << 20)
    job = site.call(
        "documented", "POST", f"{SERVICE_API}/importJob", files={"file": content}
    ).json()
    path = job["href"].removeprefix(site.url)
    assert site.call("documented", "GET", f"{path}/content").content == content
    assert site.call("documented", "DELETE", path).status_code == 204


def test_a_client_can_ask_for_202(site):
    headers = {"Authorization": f"Bearer {site.token}", "Expect": "202-accepted"}
    asked = site.call("documented", "POST", f"{ACTIVATION}/service", headers, json=a_service())
    assert asked.status_code == 202


def test_doctor_notices_a_proxy_that_does_not_tell_the_scheme(site, settings):
    settings.OUTBOUND_CA = str(site.proxies["documented"].ca)
    settings.PUBLIC_URL = site.url
    assert [each.verdict for each in public_url.diagnose()] == [Verdict.OK]
    settings.PUBLIC_URL = f"{site.proxies['no scheme'].url}/tmf"
    assert "X-Forwarded-Proto" in public_url.diagnose()[0].remedy
    settings.PUBLIC_URL = f"{site.proxies['stripping'].url}/other"
    assert "not as Trunkline does" in public_url.diagnose()[0].finding
