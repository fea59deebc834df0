"""Reads samples out of TM Forum's documents, and compares answers with them."""

import json
import re

from core.documents import dates

START = re.compile(r"[\[{](?!apiRoot)")


class Standard:
    def __init__(self, reference_dir, name):
        [file] = (reference_dir / "specs").glob(f"{name}*")
        # Page breaks split the samples into several blocks, and long strings over several lines.
        self.text = re.sub(r"```|</?pre>|\n", "", file.read_text()).replace("\xa0", " ")

    def sample(self, *markers):
        """The JSON that follows the markers, each of which is looked for after the one before."""
        position = 0
        for marker in markers:
            position = self.text.index(marker, position) + len(marker)
        text = self.text[START.search(self.text, position).start() :]
        try:
            return json.JSONDecoder().raw_decode(text)[0]
        except json.JSONDecodeError as error:
            # One sample has lost its last braces.
            cut = text[: error.pos]
            return json.loads(cut + "}" * (cut.count("{") - cut.count("}")))

    def fragment(self, marker, until):
        """A sample that has lost its outer braces, or some of them."""
        text = self.text[self.text.index(marker) :]
        text = text[text.index('"') : text.index(until)].strip()
        text = re.sub(r'\[\s*"name"', '[{"name"', text)
        return json.loads("{" + text + "}" * (text.count("{") + 1 - text.count("}")))


def losses(expected, actual, path=""):
    """The places where the answer lacks or alters what was sent, but for the server's liberties."""
    if isinstance(expected, dict) and isinstance(actual, dict):
        return [
            loss
            for name, value in expected.items()
            if f"{path}.{name}" not in (".href", ".lastUpdate")
            for loss in losses(value, actual.get(name), f"{path}.{name}")
        ]
    if isinstance(expected, list) and isinstance(actual, list) and len(expected) == len(actual):
        return [loss for pair in zip(expected, actual, strict=True) for loss in losses(*pair, path)]
    if isinstance(expected, str) and path.endswith(("Date", "DateTime", ".date")):
        expected = dates.normalise(expected)
    if path == ".state":
        expected = expected.lower()
    return [] if repr(expected) == repr(actual) else [(path, expected, actual)]
