"""pyserial's RFC 2217 client, against a module at 57600 8E1 that inverts bytes and has INT follow ACK."""

import sys
import time

import serial


def wait_for_cts(level):
    deadline = time.monotonic() + 30
    while port.cts != level:
        assert time.monotonic() < deadline, f"CTS never became {level}"
        time.sleep(0.005)


port = serial.serial_for_url(sys.argv[1], baudrate=9600, parity="E", timeout=30)
port.write(b"wrong speed")
port.baudrate = 57600
port.stopbits = 2
port.write(b"wrong stop bits")
port.stopbits = 1
port.write(bytes(range(256)))
assert port.read(256) == bytes(reversed(range(256)))
for level in (True, False, True):
    port.rts = level
    wait_for_cts(level)
port.dtr = False
port.close()
