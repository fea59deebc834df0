"""The values of `Authorization` headers."""

import base64


def basic(username: str, password: str) -> str:
    return f"Basic {base64.b64encode(f'{username}:{password}'.encode()).decode()}"


def bearer(token: str) -> str:
    return f"Bearer {token}"
