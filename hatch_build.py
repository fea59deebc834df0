"""Gives the wheel the pins of requirements.txt, so that there is one list of dependencies."""

from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface

EXTRAS = ("kafka", "s3")
END_OF_RUNTIME = "# For tests"


class PinnedDependencies(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        metadata["dependencies"] = self._pins("requirements.txt")
        metadata["optional-dependencies"] = {
            extra: self._pins(f"requirements-{extra}.txt") for extra in EXTRAS
        }

    def _pins(self, name: str) -> list[str]:
        runtime = Path(self.root, name).read_text().partition(END_OF_RUNTIME)[0]
        lines = (line.partition("#")[0].strip() for line in runtime.splitlines())
        return [line for line in lines if line and not line.startswith("-r")]
