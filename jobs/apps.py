from django.apps import AppConfig


class JobsConfig(AppConfig):
    name = "jobs"

    def ready(self) -> None:
        from inventory.secrets import CONCEALERS
        from jobs import redaction

        CONCEALERS.append(redaction.conceal)
