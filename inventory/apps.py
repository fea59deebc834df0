from django.apps import AppConfig


class InventoryConfig(AppConfig):
    name = "inventory"

    def ready(self) -> None:
        from catalog.kinds import SPECIFICATION
        from inventory.kinds import SERVICE
        from inventory.rules.in_use import NothingDependsOnIt, VersionInUse
        from inventory.rules.secrets import CoversWhatIsStored
        from resources.kinds import RESOURCE

        # The packages beneath do not know that services rest on them.
        SPECIFICATION.rules.append(VersionInUse())
        SPECIFICATION.rules.append(CoversWhatIsStored())
        for kind in (RESOURCE, SERVICE):
            kind.rules.append(NothingDependsOnIt())
