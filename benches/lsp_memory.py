#!/usr/bin/env python3
"""Types into `kao lsp` for a long time, and prints its resident memory on the way. It needs Linux.

Usage: lsp_memory.py KAO EDITS
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import IO, Any

URI = "file:///long-day.kao"


def send(stream: IO[bytes], **message: Any) -> None:
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    stream.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    stream.flush()


def receive(stream: IO[bytes]) -> dict[str, Any]:
    length = int(stream.readline().split()[1])
    stream.readline()
    return json.loads(stream.read(length))


def main(kao: str, edits: int) -> None:
    start = (Path(__file__).parent.parent / "examples" / "peterson.kao").read_text()
    with subprocess.Popen([kao, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdin and server.stdout
        send(server.stdin, id=0, method="initialize", params={"capabilities": {}})
        opened = {"textDocument": {"uri": URI, "version": 0, "text": start}}
        send(server.stdin, method="textDocument/didOpen", params=opened)
        for edit in range(1, edits + 1):
            # Each text has a new claim, with new names, and two in three have a mistake.
            text = f"{start}check turn := 1; a{edit} = a{edit}; turn := 0\n" + "check (" * (edit % 3)
            changed = {"textDocument": {"uri": URI, "version": edit}, "contentChanges": [{"text": text}]}
            send(server.stdin, method="textDocument/didChange", params=changed)
            while receive(server.stdout).get("params", {}).get("version") != edit:
                pass
            if edit in (edits // 100, edits // 10, edits):
                status = Path(f"/proc/{server.pid}/status").read_text().splitlines()
                print(
                    f"after {edit} edits:", next(line for line in status if line.startswith("VmRSS")).split()[1], "KiB"
                )
        server.stdin.close()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
