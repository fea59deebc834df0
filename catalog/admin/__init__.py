from catalog.admin import home, json_schemas, pages

__all__ = ["home", "json_schemas", "pages"]
