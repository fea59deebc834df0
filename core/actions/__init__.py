"""The one way to write: `create`, `update` and `delete`, each on a batch, all or nothing."""

from core.actions.batch import Batch, Rule, Write
from core.actions.previews import is_previewing, preview
from core.actions.verbs import Edit, Removal, create, delete, update
from core.patches import Patch

__all__ = [
    "Batch",
    "Edit",
    "Patch",
    "Removal",
    "Rule",
    "Write",
    "create",
    "delete",
    "is_previewing",
    "preview",
    "update",
]
