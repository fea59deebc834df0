"""Who gets a file that may hold secret values."""

from catalog.specifications import marked_secret, specifications_with_secrets
from core import vault
from core.actors import Actor
from core.actors.views import is_owner
from core.documents import Document
from core.errors import Forbidden
from core.models import Secret
from inventory.kinds import SERVICE


def require_reveal(actor: Actor) -> None:
    if not actor.may(vault.REVEAL, SERVICE):
        raise Forbidden("needs the right to reveal secrets", "includeSecrets")


def check_download(job: Document, actor: Actor) -> None:
    """The sender of an import has its values already, and an export's reveals name who asked."""
    if job["scope"] != "service":
        return
    if job.get("includeSecrets") is True:
        require_reveal(actor)
    is_import = "dryRun" in job
    if not is_owner(actor, job) and (
        job.get("includeSecrets") is True or (is_import and _are_secrets_kept())
    ):
        raise Forbidden(
            "the file may hold secret values, so only whoever asked for the job gets it"
        )


def _are_secrets_kept() -> bool:
    """A file's own words do not tell whether it holds one: a column may be misspelt."""
    return Secret.objects.exists() or any(map(marked_secret, specifications_with_secrets()))
