from jobs.admin import pages, tools

__all__ = ["pages", "tools"]
