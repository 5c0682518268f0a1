# As client.cjs, for vcrpy.
import gzip
import sys
import urllib.request

import vcr

_, mode, url, token, directory = sys.argv[1:]
matched = ["method", "uri", "body", "headers"]
with vcr.use_cassette(f"{directory}/films.yaml", record_mode="all" if mode == "record" else "none", match_on=matched):
    body = f"a=b&token={token}".encode()
    request = urllib.request.Request(f"{url}?z=1&key={token}", body, {"Authorization": f"token {token}"})
    response = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request)
    answer = response.read()
    print(gzip.decompress(answer).decode() if len(answer) == int(response.headers["Content-Length"]) else "wrong length")
