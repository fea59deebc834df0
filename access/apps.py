from django.apps import AppConfig
from django.db.models.signals import post_migrate


class AccessConfig(AppConfig):
    name = "access"

    def ready(self) -> None:
        from access.roles import install_roles

        post_migrate.connect(install_roles, sender=self)
