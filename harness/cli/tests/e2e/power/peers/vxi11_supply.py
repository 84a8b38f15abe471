"""Two SCPI instruments behind one VXI-11 server on loopback, built on python-vxi11's RPC server and
its packers. `inst0` is a supply whose own meter reads 900 uA, and `gpib0,5` is a meter that reads
50 uA.

It prints the portmapper's port. For each line of input it prints the output's states so far, and
the number of links that were not given back.
"""

import itertools
import sys
import threading

from vxi11 import rpc, vxi11

CURRENTS = {b"inst0": b"9.000E-04", b"gpib0,5": b"5.000E-05"}
# Both are small, so that every message takes several calls.
LONGEST_WRITE, LONGEST_READ = 4, 3
states, links, numbers = [b"0"], {}, itertools.count(1)


class Server(rpc.TCPServer):
    def serve(self) -> None:
        self.sock.listen(4)
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self) -> None:
        while True:
            connection = self.sock.accept()
            # Each connection needs packers of its own.
            own = type(self).__new__(type(self))
            own.__dict__.update(self.__dict__)
            own.addpackers()
            threading.Thread(target=own.session, args=[connection], daemon=True).start()


class Portmapper(Server):
    def addpackers(self) -> None:
        self.packer, self.unpacker = rpc.PortMapperPacker(), rpc.PortMapperUnpacker(b"")

    def handle_3(self) -> None:
        wanted = self.unpacker.unpack_mapping()[:3]
        self.turn_around()
        self.packer.pack_uint(core.port if wanted == (core.prog, core.vers, rpc.IPPROTO_TCP) else 0)


class Core(Server):
    def addpackers(self) -> None:
        self.packer, self.unpacker = vxi11.Packer(), vxi11.Unpacker(b"")

    def handle_10(self) -> None:
        *_, device = self.unpacker.unpack_create_link_parms()
        self.turn_around()
        link = next(numbers)
        if device in CURRENTS:
            links[link] = {"device": device, "heard": b"", "answer": b""}
        error = 0 if link in links else vxi11.ERR_DEVICE_NOT_ACCESSIBLE
        self.packer.pack_create_link_resp((error, link, 0, LONGEST_WRITE))

    def handle_11(self) -> None:
        number, _, _, flags, data = self.unpacker.unpack_device_write_parms()
        self.turn_around()
        link, data = links[number], data[:LONGEST_WRITE]
        link["heard"] += data
        if flags & vxi11.OP_FLAG_END:
            command, link["heard"] = link["heard"].strip(), b""
            if command.startswith(b"OUTP "):
                states.append(b"1" if command == b"OUTP ON" else b"0")
            link["answer"] = {
                b"*OPC?": b"1",
                b"SYST:ERR?": b'0,"No error"',
                b"OUTP?": states[-1],
                b"MEAS:CURR?": CURRENTS[link["device"]],
            }.get(command, b"")
        self.packer.pack_device_write_resp((0, len(data)))

    def handle_12(self) -> None:
        link = links[self.unpacker.unpack_device_read_parms()[0]]
        self.turn_around()
        data, link["answer"] = link["answer"][:LONGEST_READ], link["answer"][LONGEST_READ:]
        error = 0 if data else vxi11.ERR_IO_TIMEOUT
        self.packer.pack_device_read_resp((error, 0 if link["answer"] else vxi11.RX_END, data))

    def handle_23(self) -> None:
        del links[self.unpacker.unpack_device_link()]
        self.turn_around()
        self.packer.pack_device_error(0)


core = Core("127.0.0.1", vxi11.DEVICE_CORE_PROG, vxi11.DEVICE_CORE_VERS, 0)
portmapper = Portmapper("127.0.0.1", rpc.PMAP_PROG, rpc.PMAP_VERS, 0)
core.serve()
portmapper.serve()
print(portmapper.port, flush=True)
for _ in sys.stdin:
    print(b"".join(states).decode(), len(links), flush=True)
