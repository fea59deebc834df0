"""How a request ends without a reply. No message holds the URL or a secret."""


class NoAnswer(Exception):
    """The request may or may not have arrived."""


class Unreachable(NoAnswer):
    """The peer certainly did not take the request: it was never sent, or it was turned away
    for its certificate or its token."""
