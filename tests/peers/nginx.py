from tests.peers.programs import Program, installed

CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    {server}
}}
"""
DEMANDING = """
server {{
    listen 127.0.0.1:{port} ssl;
    ssl_protocols TLSv1.2 TLSv1.3;
    ssl_certificate server.pem;
    ssl_certificate_key server.pem;
    ssl_client_certificate ca.pem;
    ssl_verify_client on;
    location / {{
        proxy_pass {upstream};
        proxy_set_header X-Client $ssl_client_s_dn;
    }}
}}
"""


class NginxWith(Program):
    """Runs the server block that `block` gives for its port, beside server.pem and ca.pem."""

    def __init__(self, folder, authority, block):
        super().__init__(folder)
        program = installed("nginx", "nginx-light")
        self.url, self.ca = f"https://127.0.0.1:{self.port}", folder / "ca.pem"
        authority.server_file(folder)
        self.ca.write_text(authority.pem)
        (folder / "nginx.conf").write_text(CONFIGURATION.format(server=block(self.port)))
        self.start(program, "-p", str(folder), "-c", "nginx.conf", "-e", "stderr")


class Nginx(NginxWith):
    """Demands a client certificate, and names its subject to the upstream in `X-Client`."""

    def __init__(self, folder, authority, upstream):
        self.tls = authority.client()
        super().__init__(
            folder, authority, lambda port: DEMANDING.format(port=port, upstream=upstream)
        )
