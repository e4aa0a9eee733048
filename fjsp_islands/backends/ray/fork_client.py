"""What the private instance runs in place of a worker: it asks the fork server for one.

    python -I -S fork_client.py SOCKET COMMAND...

It lives as long as that worker. If no server answers, it becomes Ray's own COMMAND.
"""

import marshal
import os
import sys
from _socket import AF_UNIX, socket  # `socket` would double the time to start.

if __name__ == "__main__":
    path, *command = sys.argv[1:]
    line = socket(AF_UNIX)
    try:
        line.connect(path)
        line.sendall(marshal.dumps((command, dict(os.environ))))
        is_served = bool(line.recv(1))
    except OSError:
        is_served = False
    if not is_served:
        os.execv(command[0], command)
    line.recv(1)
