"""npm's oidc-provider as the operator's identity provider, and a browser in front of it."""

import re
from urllib.parse import parse_qs, urljoin, urlsplit

import requests
from django.test import Client

from tests.peers.oidc import node_command
from tests.peers.programs import Program

CLIENT, SECRET = "trunkline", "the-secret-of-the-client"


class IdentityProvider(Program):
    def __init__(self, folder, authority=None):
        super().__init__(folder)
        self.issuer = f"{'https' if authority else 'http'}://127.0.0.1:{self.port}"
        self.site, self.ca_file, server_file = "http://testserver", folder / "ca.pem", []
        if authority:
            self.ca_file.write_text(authority.pem)
            server_file = [authority.server_file(folder)]
        self.start(*node_command(__file__), str(self.port), SECRET, *server_file)

    def session(self):
        made = requests.Session()
        made.trust_env, made.verify = False, str(self.ca_file) if self.ca_file.exists() else True
        return made

    def control(self, **told):
        """`user` is for userinfo; `payload` and `header` change the access token, None removing."""
        with self.session() as http:
            http.put(f"{self.issuer}/control", json={"site": self.site, **told}).raise_for_status()

    def tokens(self, **form):
        with self.session() as http:
            answer = http.post(f"{self.issuer}/token", form, auth=(CLIENT, SECRET))
        assert answer.ok, answer.text
        return answer.json()

    def machine_token(self, header=None, **claims):
        """By client credentials."""
        self.control(payload=claims, header=header)
        return self.tokens(grant_type="client_credentials")["access_token"]

    def own_code_flow(self, name, **parameters):
        """As a program that knows the client's secret would run it."""
        back = f"{self.site}/sso/callback/"
        asked = {"client_id": CLIENT, "redirect_uri": back, "response_type": "code"}
        asked |= {"scope": "openid profile", **parameters}
        url = requests.Request("GET", f"{self.issuer}/auth", params=asked).prepare().url
        [code] = parse_qs(urlsplit(Desk(self).visit(url, name)).query)["code"]
        return self.tokens(grant_type="authorization_code", code=code, redirect_uri=back)


class Desk:
    """One browser, with its cookies of Trunkline and of the provider."""

    def __init__(self, provider):
        self.provider, self.pages, self.http = provider, Client(), provider.session()
        self.times_asked = 0

    def visit(self, url, name=""):
        """Goes through the provider's pages, and gives the address of the way back."""
        while url.startswith(self.provider.issuer):
            answer = self.http.get(url, allow_redirects=False)
            if 'name="name"' in answer.text:
                self.times_asked += 1
                answer = self.http.post(url, {"name": name}, allow_redirects=False)
            elif action := re.search(r'action="([^"]+)"', answer.text):
                form = dict(re.findall(r'name="(\w+)" value="([^"]*)"', answer.text))
                answer = self.http.post(action[1], form, allow_redirects=False)
            assert answer.is_redirect, answer.text
            url = urljoin(url, answer.headers["Location"])
        return url

    def sign_in(self, name, next="", **told):
        self.provider.control(**told)
        started = self.pages.post("/sso/start/", {"next": next})
        return self.pages.get(self.visit(started.url, name))
