"""Who may do what: sign-ins, tokens and roles."""
