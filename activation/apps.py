from django.apps import AppConfig


class ActivationConfig(AppConfig):
    name = "activation"

    def ready(self) -> None:
        from activation import audit, rules, secrets
        from inventory.audit.checks import MORE_CHECKS
        from inventory.kinds import SERVICE
        from inventory.rules.uniqueness import PENDING_SERVICE_SOURCES
        from inventory.secrets import CONCEALERS

        SERVICE.rules.append(rules.NotBeingActivated())
        SERVICE.rules.append(rules.NotOnWhatIsBeingDeleted())
        SERVICE.rules.append(rules.ComparedWithTheNetwork())
        PENDING_SERVICE_SOURCES.append(rules.pending_services)
        MORE_CHECKS.append(audit.findings)
        SERVICE.keepers.append(secrets.kept_services)
        SERVICE.finders.append(secrets.find_services)
        CONCEALERS.append(secrets.conceal)
