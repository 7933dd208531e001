// A plain SIP phone on loopback, which is busy or answers at once, and then sends silence.

import { createSocket } from "node:dgram";
import { once } from "node:events";

const ECHOED = /^(Via|From|To|Call-ID|CSeq):/i;
const FRAME_SAMPLES = 160;
const [PCMA, SILENCE] = [8, 0xd5];

async function bind() {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  return socket;
}

export async function openDesk(name) {
  const [sip, rtp] = [await bind(), await bind()];
  const desk = { uri: `sip:${name}@127.0.0.1:${sip.address().port}`, isBusy: false, close };
  /** The port that each call's speech goes to, by its Call-ID. */
  const calls = new Map();

  sip.on("message", (bytes, peer) => {
    const text = bytes.toString("latin1");
    const [first, ...headers] = text.split("\r\n\r\n")[0].split("\r\n");
    const [method, id] = [first.split(" ")[0], /^Call-ID: *(.*)$/im.exec(text)[1]];
    const respond = (status, body = "") => {
      const tagged = (line) => (/^To:/i.test(line) && !line.includes(";tag=") ? `${line};tag=desk` : line);
      const lines = [`SIP/2.0 ${status}`, ...headers.filter((line) => ECHOED.test(line)).map(tagged)];
      lines.push(`Contact: <${desk.uri}>`, ...(body ? ["Content-Type: application/sdp"] : []));
      sip.send([...lines, `Content-Length: ${body.length}`, "", body].join("\r\n"), peer.port, "127.0.0.1");
    };
    if (method === "ACK") return;
    if (method === "BYE") calls.delete(id);
    if (method !== "INVITE") return respond("200 OK");
    if (desk.isBusy) return respond("486 Busy Here");
    calls.set(id, Number(/^m=audio (\d+)/m.exec(text)[1]));
    const session = ["v=0", "o=- 1 1 IN IP4 127.0.0.1", "s=-", "c=IN IP4 127.0.0.1", "t=0 0"];
    respond("200 OK", [...session, `m=audio ${rtp.address().port} RTP/AVP ${PCMA}`, ""].join("\r\n"));
  });

  let frames = 0;
  const clock = setInterval(() => {
    const packet = Buffer.alloc(12 + FRAME_SAMPLES, SILENCE);
    packet.writeUInt16BE(0x8000 | PCMA, 0);
    packet.writeUInt16BE(++frames % 0x10000, 2);
    packet.writeUInt32BE(frames * FRAME_SAMPLES, 4);
    for (const port of calls.values()) rtp.send(packet, port, "127.0.0.1");
  }, 20);

  function close() {
    clearInterval(clock);
    sip.close();
    rtp.close();
  }
  return desk;
}
