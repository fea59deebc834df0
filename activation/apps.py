from django.apps import AppConfig


class ActivationConfig(AppConfig):
    name = "activation"

    def ready(self) -> None:
        from activation import audit, rules
        from inventory.audit.checks import MORE_CHECKS
        from inventory.kinds import SERVICE
        from inventory.rules.uniqueness import OTHER_HOLDERS

        SERVICE.rules.append(rules.NotBeingActivated())
        SERVICE.rules.append(rules.NotOnWhatIsBeingDeleted())
        SERVICE.rules.append(rules.ComparedWithTheNetwork())
        OTHER_HOLDERS.append(rules.services_to_be)
        MORE_CHECKS.append(audit.findings)
