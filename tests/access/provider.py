"""A real OpenID provider on loopback, which can be restarted under a new key."""

from contextlib import ExitStack
from urllib.parse import parse_qs, urlsplit

import requests
from oidc_provider_mock import run_server_in_thread

AUDIENCE = "trunkline"


class Provider:
    def __init__(self):
        self.port, self._running = 0, ExitStack()
        self.http = requests.Session()
        self.http.trust_env = False
        self.start()

    def start(self, **options):
        self.stop()
        self.port = self._running.enter_context(
            run_server_in_thread(self.port, **options)
        ).server_port
        self.issuer = f"http://localhost:{self.port}"

    def stop(self):
        self._running.close()
        self.http.close()

    def approve(self, authorization_url, subject, **claims):
        """Signs the subject in at the provider, and gives the address of the way back."""
        self.http.put(f"{self.issuer}/users/{subject}", json=claims).raise_for_status()
        answer = self.http.post(authorization_url, {"sub": subject}, allow_redirects=False)
        return answer.headers["Location"]

    def jwt(self, subject, audience=AUDIENCE, **claims):
        """This provider's access tokens are opaque, so a scope makes its ID token look like one."""
        back, claims = "http://localhost/unused", {"scope": "openid", **claims}
        query = f"client_id={audience}&redirect_uri={back}&response_type=code&scope=openid+profile"
        location = self.approve(f"{self.issuer}/oauth2/authorize?{query}", subject, **claims)
        [code] = parse_qs(urlsplit(location).query)["code"]
        form = {"grant_type": "authorization_code", "code": code, "redirect_uri": back}
        tokens = self.http.post(f"{self.issuer}/oauth2/token", form, auth=(audience, "secret"))
        return tokens.json()["id_token"]
