"""What the admin and the call-centre pages share: the base admin, the editor, cards and styles."""
