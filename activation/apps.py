from django.apps import AppConfig


class ActivationConfig(AppConfig):
    name = "activation"

    def ready(self) -> None:
        from activation.rules import NotBeingActivated, services_to_be
        from inventory.kinds import SERVICE
        from inventory.rules.uniqueness import OTHER_HOLDERS

        SERVICE.rules.append(NotBeingActivated())
        OTHER_HOLDERS.append(services_to_be)
