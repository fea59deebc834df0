from activation.admin import monitors, targets

__all__ = ["monitors", "targets"]
