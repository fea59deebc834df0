"""Parameters that a client adds only to get past a cache."""

import re

# What browsers' libraries add to a URL to get past a cache. They are no filters.
CACHE_BUSTERS = ("_", "_dc", "dojo.preventCache", "request.preventCache")
# An attribute may have these names too, so they count only with a time or a random number.
WORDY_CACHE_BUSTER = re.compile(r"(?:^|&)(nocache|cachebuster)=[0-9.]{5,}(?=&|$)")


def names_in(query: str) -> tuple[str, ...]:
    return (*CACHE_BUSTERS, *WORDY_CACHE_BUSTER.findall(query))


def left_out_of(address: str) -> str:
    path, _, query = address.partition("?")
    names = names_in(query)
    kept = "&".join(each for each in query.split("&") if each.partition("=")[0] not in names)
    return f"{path}?{kept}" if kept else path
