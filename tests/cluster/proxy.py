"""A faulty proxy for the job server, on loopback. Each line of input names its next fault."""

import asyncio
import sys

PORT, SERVER = 8266, 8265
REFUSAL = b"HTTP/1.1 502 Bad Gateway\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"
writers, stalled, refusals = set(), set(), []


async def pass_on(reader, writer):
    while chunk := await reader.read(2**16):
        if b"/logs " in chunk or b"/logs/tail " in chunk:
            print("tail" if b"/logs/tail " in chunk else "whole", flush=True)
        if writer not in stalled:
            writer.write(chunk)
    if writer not in stalled:
        writer.close()


async def serve(reader, writer):
    if refusals:
        await reader.readuntil(b"\r\n\r\n")
        writer.write(refusals.pop())
        writer.close()
        return
    answers, onward = await asyncio.open_connection("127.0.0.1", SERVER)
    writers.add(writer)
    await asyncio.gather(pass_on(reader, onward), pass_on(answers, writer), return_exceptions=True)


async def main():
    await asyncio.start_server(serve, "127.0.0.1", PORT)
    print("ready", flush=True)
    while fault := (await asyncio.to_thread(sys.stdin.readline)).strip():
        if fault == "stall":
            stalled.update(writers)
            continue
        refusals.extend([REFUSAL] * 2)
        for writer in writers:
            writer.transport.abort()


asyncio.run(main())
