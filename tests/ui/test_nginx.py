import base64
import http.client
import http.server
import ssl
import threading
from contextlib import contextmanager

from tests.ui.nginx import LOGIN, nginx


class Replica(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(str(self.server.server_port).encode())


@contextmanager
def replica():
    with http.server.HTTPServer(("127.0.0.1", 0), Replica) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server.server_port
        server.shutdown()


def ask(proxy, cookie=""):
    trusting = ssl.create_default_context(cafile=proxy.folder / "private/certificate.pem")
    trusting.check_hostname = False
    connection = http.client.HTTPSConnection("127.0.0.1", proxy.port, context=trusting)
    login = base64.b64encode(":".join(LOGIN.values()).encode()).decode()
    connection.request("GET", "/crt/", headers={"Authorization": f"Basic {login}", "Cookie": cookie})
    with connection.getresponse() as response:
        answer = int(response.read()), response.headers["Set-Cookie"].partition(";")[0]
    connection.close()
    return answer


def test_visitors_are_spread_over_replicas_and_stay_with_their_own():
    with replica() as one, replica() as other, nginx(one, other) as proxy:
        visitors = [ask(proxy) for _ in range(30)]
        assert {port for port, _ in visitors} == {one, other}
        assert [ask(proxy, cookie) for _, cookie in reversed(visitors)] == visitors[::-1]
