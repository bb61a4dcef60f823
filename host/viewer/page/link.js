// Requests to the server. A reply is a JSON header, then 32-bit floats.

const waiting = new Map();
let count = 0;
let socket;

export const GONE = "The viewer's program has ended. Run myogate view again.";

export const opened = new Promise((resolve) => {
  socket = new WebSocket(new URL("socket", location.href.replace(/^http/, "ws").split("#")[0]));
  socket.binaryType = "arraybuffer";
  socket.onopen = resolve;
  socket.onmessage = ({ data }) => {
    const length = new DataView(data).getUint32(0, true);
    const reply = JSON.parse(new TextDecoder().decode(new Uint8Array(data, 4, length)));
    reply.floats = new Float32Array(data, 4 + length);
    const { resolve, reject } = waiting.get(reply.id);
    waiting.delete(reply.id);
    reply.error ? reject(new Error(reply.error)) : resolve(reply);
  };
  socket.onclose = () => waiting.forEach(({ reject }) => reject(new Error(GONE)));
});

export function ask(op, values = {}) {
  return new Promise((resolve, reject) => {
    if (socket.readyState !== WebSocket.OPEN) throw new Error(GONE);
    waiting.set(++count, { resolve, reject });
    socket.send(JSON.stringify({ id: count, op, arguments: values }));
  });
}
