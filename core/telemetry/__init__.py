"""Log formats, and the request id that ties a request to the work that follows from it."""
