"""The order in which the hosts of a URL are tried.

libpq always starts with the first, so while that one is silent, each new connection would wait
for `connect_timeout`. We start with the host that last was the primary.
"""

from typing import Any

LISTS = ("host", "hostaddr", "port")

_first: dict[tuple[str, ...], int] = {}


class Hosts:
    def __init__(self, parameters: dict[str, Any]) -> None:
        self._parameters = parameters
        self._key = tuple(str(parameters.get(name, "")) for name in LISTS)
        self._lists = {name: text.split(",") for name, text in zip(LISTS, self._key, strict=True)}

    def in_order(self) -> dict[str, Any]:
        """The parameters to connect with."""
        wanted = self._parameters.get("target_session_attrs", "primary")
        if not (first := _first.get(self._key)) or wanted not in ("primary", "read-write"):
            return self._parameters
        return self._parameters | {
            name: ",".join(values[first:] + values[:first])
            for name, values in self._lists.items()
            if len(values) > 1
        }

    def try_first(self, address: dict[str, str]) -> None:
        _first[self._key] = self._index_of(address)

    def try_last(self, address: dict[str, str]) -> None:
        if (index := self._index_of(address)) == _first.get(self._key):
            _first[self._key] = (index + 1) % max(map(len, self._lists.values()))

    def _index_of(self, address: dict[str, str]) -> int:
        several = {name: values for name, values in self._lists.items() if len(values) > 1}
        for index, values in enumerate(zip(*several.values(), strict=False)):
            named = zip(several, values, strict=True)
            if all(value in ("", address[name]) for name, value in named):
                return index
        return 0
