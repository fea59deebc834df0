from activation.admin import differences, monitors, services, targets

__all__ = ["differences", "monitors", "services", "targets"]
