"""An invented operator, for trying Trunkline and for measuring it."""
