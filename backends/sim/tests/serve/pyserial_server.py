"""pyserial's RFC 2217 server on a loopback plug: data comes back, RTS is CTS and DTR is DSR.

Prints its TCP port, then the state of its serial port whenever it passes data on.
"""

import socket
import types

import serial
import serial.rfc2217

listener = socket.create_server(("127.0.0.1", 0))
listener.settimeout(60)
print(listener.getsockname()[1], flush=True)
client, _ = listener.accept()
client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
port = serial.serial_for_url("loop://", baudrate=300, bytesize=7, stopbits=2, xonxoff=True)
manager = serial.rfc2217.PortManager(port, types.SimpleNamespace(write=client.sendall))

while received := client.recv(1024):
    data = b"".join(manager.filter(received))
    manager.check_modem_lines()
    if data:
        framing = f"{port.bytesize}{port.parity}{port.stopbits}"
        state = f"xonxoff={port.xonxoff:d} rts={port.rts:d} dtr={port.dtr:d}"
        print(port.baudrate, framing, state, flush=True)
        port.write(data)
        client.sendall(b"".join(manager.escape(port.read(len(data)))))
