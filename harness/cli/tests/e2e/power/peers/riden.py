"""pymodbus's server with the registers given as NUMBER=VALUE, in RTU frames on a loopback port.

It prints the port. For each line of input it prints its first 21 registers.
"""

import asyncio
import sys

from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice


async def main() -> None:
    registers = [0] * 100
    for given in sys.argv[1:]:
        number, value = given.split("=")
        registers[int(number)] = int(value)
    device = SimDevice(1, SimData(0, values=registers, datatype=DataType.REGISTERS))
    server = ModbusTcpServer(device, framer=FramerType.RTU, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    print(server.transport.sockets[0].getsockname()[1], flush=True)
    while await asyncio.to_thread(sys.stdin.readline):
        print(*await server.async_getValues(1, 3, 0, 21), flush=True)


asyncio.run(main())
