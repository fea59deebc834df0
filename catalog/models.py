from core.fields import text_column
from core.models import Entity, VersionedEntity


class CatalogEntity(VersionedEntity):
    lifecycle_status = text_column(null=True)

    class Meta(VersionedEntity.Meta):
        abstract = True


class ServiceCatalog(CatalogEntity):
    class Meta(CatalogEntity.Meta):
        permissions = [("manage_old_versions", "Can list and write old versions in the catalog")]


class ServiceCategory(CatalogEntity):
    class Meta(CatalogEntity.Meta):
        verbose_name_plural = "service categories"


class ServiceCandidate(CatalogEntity):
    pass


class ServiceSpecification(CatalogEntity):
    pass


class JsonSchema(Entity):
    """Trunkline's own entity: a schema that services must fit if they name its location."""

    location = text_column()

    class Meta(Entity.Meta):
        verbose_name = "JSON schema"
