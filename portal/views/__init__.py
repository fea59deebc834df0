"""The call centre's pages. They read through the actor's row filter and write through actions."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.decorators import login_required
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods


def page(view: Callable[..., Any], *more_methods: str) -> Any:
    return never_cache(require_http_methods(["GET", "HEAD", *more_methods])(login_required(view)))
