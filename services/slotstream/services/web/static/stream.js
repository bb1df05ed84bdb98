// Follows a stream of server-sent events. EventSource cannot send a header, so this reads them with fetch.

import { call } from "./api.js";

export const SILENCE_MS = 7000; // Over three pulses.
const RETRY_MS = 1500;

/**
 * Keeps a view current until the returned function is called. `onnews(view, pulse, changed)` hears of each pulse,
 * `onlost(error)` of each break, and `onwait()` of each pause. `view.flights` is a Map by id.
 */
export function follow(path, { onwait, onnews, onlost }) {
  let connection, retry;

  async function connect() {
    const own = (connection = new AbortController());
    let view, pulse, watchdog;
    const expectMore = () => {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => own.abort(), SILENCE_MS);
    };
    let failure = new Error("The stream ended.");
    try {
      expectMore();
      for await (const events of batches(await call(path, { signal: own.signal }), expectMore)) {
        for (const [name, data] of events) {
          if (name === "pulse") pulse = data;
          else view = applied(name === "view" ? { flights: new Map() } : view, data);
        }
        const changed = events.some(([name]) => name !== "pulse");
        if (view && pulse && connection === own) onnews(view, pulse, changed);
      }
    } catch (error) {
      failure = error;
    }
    clearTimeout(watchdog);
    own.abort();
    if (connection !== own) return;
    retry = setTimeout(connect, RETRY_MS * (1 + Math.random()));
    onlost(failure);
  }

  function disconnect() {
    clearTimeout(retry);
    connection?.abort();
    connection = null;
  }

  // A browser opens only six connections to a server, so a tab that is out of sight gives its own up.
  function followWhileVisible() {
    disconnect();
    onwait();
    if (!document.hidden) connect();
  }

  document.addEventListener("visibilitychange", followWhileVisible);
  followWhileVisible();
  return () => {
    document.removeEventListener("visibilitychange", followWhileVisible);
    disconnect();
  };
}

function applied(view, { flights, removed = [], ...fields }) {
  for (const id of removed) view.flights.delete(id);
  for (const row of flights) view.flights.set(row.flight, row);
  return { ...view, ...fields };
}

async function* batches(response, onbytes) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let chunk; !(chunk = await reader.read()).done;) {
    onbytes();
    const blocks = (text + chunk.value).split("\n\n");
    text = blocks.pop();
    if (blocks.length) yield blocks.map(parse);
  }
}

function parse(block) {
  const [name, data] = block.split("\n").map((line) => line.slice(line.indexOf(": ") + 2));
  return [name, JSON.parse(data)];
}
