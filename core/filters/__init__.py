"""The one filter language: parsed to a tree, then compiled to SQL or matched in Python."""

from core.filters.matching import matches
from core.filters.query import Query, parse_filter, parse_query
from core.filters.tree import EVERYTHING, NOTHING, Filter, all_of, any_of, equals

__all__ = [
    "EVERYTHING",
    "NOTHING",
    "Filter",
    "Query",
    "all_of",
    "any_of",
    "equals",
    "matches",
    "parse_filter",
    "parse_query",
]
