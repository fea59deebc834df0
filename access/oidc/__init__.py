"""Single sign-on: bearer JWTs on the API, and sign-in for the pages."""
