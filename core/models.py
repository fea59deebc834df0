from collections.abc import Sequence
from typing import Any, ClassVar

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import BrinIndex, GinIndex
from django.contrib.postgres.search import SearchVectorField
from django.db import models

from core.documents.keys import Key
from core.errors import Fault
from core.fields import DocumentField, EncryptedDocumentField, text_column

# Every search reads the index's whole pending list; the default of 4 MB costs milliseconds.
PENDING_LIST_KB = 256


class Entity(models.Model):
    """A TMF entity. `document` is the truth; the actions derive the other columns from it."""

    public_id = text_column(verbose_name="id")
    document = DocumentField()
    name = text_column(null=True)
    words = SearchVectorField()
    revision = models.PositiveIntegerField()
    created_at = models.DateTimeField("created")
    updated_at = models.DateTimeField("updated")

    objects: ClassVar[models.Manager[Any]] = models.Manager()
    # Readers set this on a version when the caller may see a higher one.
    superseded = False
    # The actions set these on the rows that they give back.
    was_written = False
    warnings: Sequence[Fault] = ()

    class Meta:
        abstract = True
        constraints = [models.UniqueConstraint(fields=["public_id"], name="%(class)s_key")]
        indexes = [
            GinIndex(
                fields=["document"],
                opclasses=["jsonb_path_ops"],
                gin_pending_list_limit=PENDING_LIST_KB,
                name="%(class)s_document",
            ),
            GinIndex(
                fields=["words"], gin_pending_list_limit=PENDING_LIST_KB, name="%(class)s_words"
            ),
            models.Index(fields=["name", "id"], name="%(class)s_name"),
        ]

    def __str__(self) -> str:
        return str(self.name or self.public_id)

    @property
    def key(self) -> Key:
        return Key(self.public_id)

    @property
    def etag(self) -> str:
        return f'"{self.pk}-{self.revision}"'


class VersionedEntity(Entity):
    """An entity with several versions under one id, each a row."""

    version = text_column()
    version_order = text_column()

    class Meta(Entity.Meta):
        abstract = True
        constraints = [
            models.UniqueConstraint(fields=["public_id", "version"], name="%(class)s_key")
        ]

    @property
    def key(self) -> Key:
        return Key(self.public_id, self.version)


class Link(models.Model):
    """One reference in a document. Its target may live in another system, so it has no key."""

    class Dependency(models.TextChoices):
        NONE = "", "none"
        NEEDS = "needs", "the owner depends on the target"
        CARRIES = "carries", "the target depends on the owner"

    class Form(models.TextChoices):
        ID = "id", "by id"
        HREF = "href", "by the last segment of its href"
        VALUE = "value", "by value"

    owner_kind = text_column()
    owner_pk = models.BigIntegerField()
    owner_id = text_column()
    relation = text_column()
    target_kind = text_column()
    target_id = text_column()
    target_version = text_column(blank=True)
    dependency = text_column(choices=Dependency, blank=True)
    form = text_column(choices=Form)

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["owner_id", "owner_kind"], name="link_owner"),
            models.Index(fields=["target_id", "relation", "owner_kind"], name="link_target"),
            # Few links carry, and a walk either way asks for them at every node.
            models.Index(
                fields=["owner_id"], condition=models.Q(dependency="carries"), name="link_carries"
            ),
            models.Index(
                fields=["target_id"], condition=models.Q(dependency="carries"), name="link_carried"
            ),
        ]


class Change(models.Model):
    """One committed write: the entity's history and the source of its events.

    A reveal is no write. It has no place in the feed, and its document only names the secrets.
    """

    class Action(models.TextChoices):
        CREATE = "create"
        UPDATE = "update"
        DELETE = "delete"
        REVEAL = "reveal"

    at = models.DateTimeField()
    actor = models.TextField()
    user_id = models.BigIntegerField(null=True)
    door = text_column()
    request_id = text_column(blank=True)
    origin = text_column(blank=True, help_text="The other system's event that it follows.")
    confirmation = DocumentField(null=True, help_text="What the network said of it, if anything.")
    action = text_column(choices=Action)
    kind = text_column()
    entity_pk = models.BigIntegerField()
    entity_id = text_column()
    version = text_column(blank=True)
    document = DocumentField(help_text="The document after the change; before it, for a delete.")
    paths = ArrayField(models.TextField(), help_text="JSON Pointers to what an update changed.")

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["entity_id", "kind", "id"], name="change_entity"),
            BrinIndex(fields=["at"], name="change_at"),
        ]

    @classmethod
    def writes(cls) -> models.QuerySet["Change"]:
        return cls.objects.exclude(action=cls.Action.REVEAL)


class Secret(models.Model):
    """The value behind a handle in one entity's documents; see `core.vault`."""

    kind = text_column()
    entity_id = text_column()
    name = text_column()
    handle = text_column()
    content = EncryptedDocumentField(help_text="An object, whose `value` is the secret.")
    digest = text_column(unique=True, help_text="Keyed. With it, one value has one handle.")
    probes = ArrayField(text_column(), help_text="Keyed, and the same in every entity.")
    used_at = models.DateTimeField()

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["entity_id", "kind"], name="secret_entity"),
            GinIndex(
                fields=["probes"], gin_pending_list_limit=PENDING_LIST_KB, name="secret_probes"
            ),
        ]


class FeedEntry(models.Model):
    """A change's place in the order of commits; see `core.changes.feed`."""

    change = models.OneToOneField(Change, models.DO_NOTHING, primary_key=True, db_constraint=False)
    position = models.BigIntegerField(null=True)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["position"],
                condition=models.Q(position__isnull=False),
                name="feed_position",
            )
        ]
        indexes = [
            models.Index(fields=["change"], condition=models.Q(position=None), name="feed_waiting")
        ]


class RetentionCutoff(models.Model):
    """Up to where history is forgotten; see `core.changes.retention`. There is one row, or none."""

    position = models.BigIntegerField(default=0)
    at = models.DateTimeField(null=True)

    class Meta:
        db_table = "core_horizon"
        default_permissions = ()

    @classmethod
    def current(cls) -> "RetentionCutoff":
        return cls.objects.first() or cls()


class IdempotencyRecord(models.Model):
    """The answer to a write that came with an Idempotency-Key."""

    user_id = models.BigIntegerField()
    key = text_column()
    digest = models.CharField(max_length=64)
    answer = DocumentField(null=True)
    created_at = models.DateTimeField()

    class Meta:
        db_table = "core_keyedanswer"
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["user_id", "key"], name="answer_key")]
