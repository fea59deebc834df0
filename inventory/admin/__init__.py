from inventory.admin import findings, home, services, uses

__all__ = ["findings", "home", "services", "uses"]
