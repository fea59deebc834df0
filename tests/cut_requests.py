"""A sender that leaves before its body has ended."""

import socket


def post(served, path, body, sent, *, chunked=False, **headers):
    """Sends the first bytes of the body and no more. Gives the answer's status and content."""
    headers |= {"Host": "localhost", "Connection": "close"}
    if chunked:
        headers["Transfer-Encoding"] = "chunked"
        # A byte in each chunk, so that the closing boundary is spread over several.
        content = b"".join(b"1\r\n%c\r\n" % byte for byte in body[:sent])
        content += b"0\r\n\r\n" * (sent == len(body))
    else:
        headers["Content-Length"], content = len(body), body[:sent]
    head = "".join(f"{name.replace('_', '-')}: {value}\r\n" for name, value in headers.items())
    with socket.create_connection(("127.0.0.1", served.port), timeout=60) as connection:
        connection.sendall(f"POST {path} HTTP/1.1\r\n{head}\r\n".encode() + content)
        if sent < len(body):
            connection.shutdown(socket.SHUT_WR)
        head, _, answer = connection.makefile("rb").read().partition(b"\r\n\r\n")
    return int(head.split()[1]), answer
