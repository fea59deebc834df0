"""The declaration of a sort of entity, and of the references in its documents."""

from core.kinds.kind import KINDS, Allowance, Kind, PersonalData, kind_of

__all__ = ["KINDS", "Allowance", "Kind", "PersonalData", "kind_of"]
