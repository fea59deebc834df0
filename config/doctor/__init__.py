"""The `doctor` command, which checks every configured connection."""
