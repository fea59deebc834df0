"""The engine that every TMF entity shares. It renders no page."""

from core.compatibility import importer

importer.install()
