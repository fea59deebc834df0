from celery import shared_task

from inventory.audit.runs import run_audit


@shared_task
def audit() -> None:
    run_audit(unless_current=True)
