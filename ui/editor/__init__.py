"""A form over a document that changes only what was typed, and so loses nothing that it hides."""
