import json
import subprocess
from pathlib import Path

import requests

from tests.peers.programs import Program, installed, missing

# With characters that the Basic header must carry form-encoded.
SECRET = "s3cret +/:%&=of-the-client"
# The tokens of `brief` last three seconds.
CLIENTS = {
    "basic": "client_secret_basic",
    "post": "client_secret_post",
    "brief": "client_secret_basic",
}


def node_command(module_file):
    """Runs the script beside a module, and tells it where oidc-provider is."""
    node = installed("node", "nodejs")
    found = subprocess.run(
        [node, "--print", "require.resolve('oidc-provider')"], capture_output=True, text=True
    )
    if found.returncode:
        missing("npm's oidc-provider is not in a node_modules folder that NODE_PATH names")
    return node, Path(module_file).with_suffix(".mjs"), found.stdout.strip()


class OidcProvider(Program):
    def __init__(self, folder):
        super().__init__(folder)
        self.url = f"http://127.0.0.1:{self.port}"
        clients = [
            {"client_id": id, "client_secret": SECRET, "token_endpoint_auth_method": method}
            for id, method in CLIENTS.items()
        ]
        self.start(*node_command(__file__), str(self.port), json.dumps(clients))

    def client(self, id="basic", **attributes):
        """The `oauth2` of an `authentication`."""
        own = {"tokenUrl": f"{self.url}/token", "clientId": id, "clientSecret": SECRET}
        return own | ({"authMethod": CLIENTS[id]} if id == "post" else {}) | attributes

    def _ask(self, route, token, client_id):
        with requests.Session() as session:
            session.trust_env = False
            form = {"token": token, "client_id": client_id, "client_secret": SECRET}
            response = session.post(f"{self.url}/token/{route}", form, timeout=60)
        response.raise_for_status()
        return response

    def introspect(self, token):
        return self._ask("introspection", token, "post").json()

    def revoke(self, token):
        self._ask("revocation", token, self.introspect(token)["client_id"])

    def guard(self, answer=lambda request: 204):
        """A listener's `answer`, as a resource server's: 401 unless the token is live."""

        def guarded(request):
            is_live = (token := token_of(request)) and self.introspect(token)["active"]
            return answer(request) if is_live else 401

        return guarded


def token_of(request):
    return request.headers.get("authorization", "").removeprefix("Bearer ")
