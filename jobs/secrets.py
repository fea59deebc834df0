"""Who gets a file that may hold secret values."""

from catalog.specifications import marked_secret, specifications_with_secrets
from core import vault
from core.actors import Actor
from core.actors.views import is_owner
from core.documents import Document
from core.errors import Forbidden
from core.models import Secret
from inventory.kinds import SERVICE
from jobs import files
from jobs.mentions import Mentions


def require_reveal(actor: Actor) -> None:
    if not actor.may(vault.REVEAL, SERVICE):
        raise Forbidden("needs the right to reveal secrets", "includeSecrets")


def check_download(job: Document, stored: files.Stored, actor: Actor) -> None:
    """The sender of an import has its values already, and an export's reveals name who asked."""
    if job["scope"] != "service":
        return
    if job.get("includeSecrets") is True:
        require_reveal(actor)
    is_import = "dryRun" in job
    if not is_owner(actor, job) and (
        job.get("includeSecrets") is True or (is_import and _names_a_secret(stored))
    ):
        raise Forbidden(
            "the file may hold secret values, so only whoever asked for the job gets it"
        )


def _names_a_secret(stored: files.Stored) -> bool:
    names = {name for each in specifications_with_secrets() for name in marked_secret(each)}
    # A value stays sealed when its mark is taken away.
    names |= set(Secret.objects.values_list("name", flat=True).distinct())
    return bool(names) and Mentions(names).are_in_file(stored)
