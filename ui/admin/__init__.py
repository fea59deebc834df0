"""The admin pages of any kind. Every save goes through the actions, with the user's roles."""

from ui.admin.base import PageAdmin, admin_actor
from ui.admin.editing import EditableAdmin
from ui.admin.entities import LIST_TOOLS, PAGE_CARDS, PAGE_TOOLS, EntityAdmin, Tool
from ui.admin.lists import badge_column, choice_filter

__all__ = [
    "LIST_TOOLS",
    "PAGE_CARDS",
    "PAGE_TOOLS",
    "EditableAdmin",
    "EntityAdmin",
    "PageAdmin",
    "Tool",
    "admin_actor",
    "badge_column",
    "choice_filter",
]
