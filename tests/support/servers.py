"""A loopback web server that can misbehave, and a stand-in for GWOSC on top of it."""

import io
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlparse

import h5py


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, url = self.server, urlparse(self.path)
        server.requests.append(url.path)
        faults = server.faults.get(url.path.rsplit("/", 1)[-1])
        fault = faults.pop(0) if faults else None
        body = server.answer(url.path, {key: values[0] for key, values in parse_qs(url.query).items()})
        if body is None or isinstance(fault, int):
            self.send_error(fault or 404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *_):
        pass


@contextmanager
def serving(answer):
    """``answer(path, query)`` gives bytes or None. ``faults[name]`` lists what goes wrong first."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.answer, server.faults, server.requests = answer, {}, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()  # or its thread would spin on the closed socket, and slow every later test


def gwosc_file(target, detector, start, samples, rate=4096, flagged=None):
    """``flagged`` is one second, with its values of the quality mask and of the injection mask."""
    with h5py.File(target, "w") as file:
        file.create_dataset("strain/Strain", data=samples).attrs.update({"Xstart": start, "Xspacing": 1 / rate})
        file["meta/Detector"] = detector
        for number, (name, usual) in enumerate(
            {"simple/DQmask": 127, "injections/Injmask": 23}.items() if flagged else ()
        ):
            mask = file.create_dataset(f"quality/{name}", data=[usual] * (len(samples) // rate))
            mask.attrs.update({"Xstart": start, "Xspacing": 1.0})
            mask[flagged[0]] = flagged[1 + number]
    return target


@contextmanager
def gwosc(name, gps, pieces, published=None, flagged=None):
    """Serve simulated strain. ``pieces`` lists (detector, start, samples). Every list has one item a page.

    The newest version of the event is a third party's, with one detector.
    """
    files = {
        f"{d[0]}-{d}_GWOSC_4KHZ_R1-{start}-{len(x) // 4096}.hdf5": (
            d,
            start,
            gwosc_file(io.BytesIO(), d, start, x, flagged=flagged),
        )
        for d, start, x in pieces
    }
    detectors = sorted({piece[0] for piece in pieces})
    event = {"name": name, "shortName": f"{name}-v1", "version": 1, "gps": gps, "detectors": detectors}
    event |= {"catalog": "GWTC-simulated", "run": "O3b"}
    newer = event | {"shortName": f"{name}-v2", "version": 2, "catalog": "IAS-O3a", "detectors": detectors[:1]}
    parameters = {"default_parameters": [{"name": key, "best": value} for key, value in (published or {}).items()]}
    other = event | {"name": f"{name}_other", "shortName": f"{name}_other-v1", "gps": gps + 1e6}

    def answer(path, query):
        if path.endswith(".hdf5"):
            return files[path.rsplit("/", 1)[-1]][2].getvalue()
        if path.endswith("/event-versions"):
            low, high = float(query.get("min-gps-time", 0)), float(query.get("max-gps-time", 3e9))
            items = [
                e
                for e in (other, event, newer)
                if query.get("name-contains", "") in e["name"] and low <= e["gps"] <= high
            ]
            items = [e | parameters for e in items] if query.get("include-default-parameters") == "true" else items
        elif path.endswith("/strain-files"):
            items = [
                {"detector": d, "gps_start": start, "duration": int(file[:-5].split("-")[-1])}
                | {"download_url": f"{server.url}/{file}", "hdf5_url": f"{server.url}/{file}"}
                for file, (d, start, _) in files.items()
                if query.get("detector", d) == d
            ]
        elif path.endswith("/runs"):
            items = []
        else:
            return json.dumps(event).encode()
        page = int(query.pop("page", 0))
        following = f"{server.url}{path}?" + "&".join(f"{k}={v}" for k, v in (query | {"page": page + 1}).items())
        reply = {"num_pages": len(items), "next": following if page + 1 < len(items) else None}
        return json.dumps(reply | {"results": items[page : page + 1]}).encode()

    with serving(answer) as server:
        server.files = list(files)
        yield server
