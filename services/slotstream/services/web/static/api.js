// Calls the HTTP API. The token goes in a header and never in a cookie, so no other site can make use of it.

export class Refused extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

// Each tab has its own token, so that one person can play two airlines.
export const token = {
  get: () => sessionStorage.getItem("token"),
  set: (value) => sessionStorage.setItem("token", value),
  forget: () => sessionStorage.removeItem("token"),
};

/** The response to a GET, or to a POST where there is a `body`. Paths are relative, so a proxy may add a prefix. */
export async function call(path, { body, signal, bearer = token.get() } = {}) {
  const headers = bearer ? { Authorization: `Bearer ${bearer}` } : {};
  const isFile = body instanceof Blob;
  if (body) headers["Content-Type"] = isFile ? "application/octet-stream" : "application/json";
  const request = {
    method: body ? "POST" : "GET",
    headers,
    body: isFile ? body : body && JSON.stringify(body),
    signal,
  };
  const response = await fetch(`api/${path}`, request).catch(() => {
    throw new Refused(0, "The server cannot be reached. Check the connection, and try again.");
  });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({ detail: `The server answered ${response.status}.` }));
  throw new Refused(response.status, refusal.detail);
}

export const ask = async (path, options) => (await call(path, options)).json();

/** Sends events for one airport. The server gives each its id and time. */
export const send = (airport, events) => ask("events", { body: events.map((event) => ({ ...event, airport })) });

/** Posts files, each `{ name, content }`, one after another in one body. `options` are pairs for the query. */
export function upload(path, files, options) {
  const described = files.flatMap(({ name, content }) => Object.entries({ name, size: content.size }));
  const body = new Blob(files.map(({ content }) => content));
  return ask(`${path}?${new URLSearchParams([...described, ...options])}`, { body });
}

export async function download(path, name) {
  const address = URL.createObjectURL(await (await call(path)).blob());
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
