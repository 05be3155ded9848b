// Asks the gateway. Paths are relative, so the page also works behind a proxy under a path.

const TIMEOUT_MS = 4000;

// The gateway answered, but not with what was asked for.
export class Refusal extends Error {
  constructor(status, text) {
    super(text.trim().slice(0, 200));
    this.status = status;
  }
}

export function url(path, parameters = {}) {
  // Not from location.href: fetch refuses an address with a password in it.
  const address = new URL(path, location.origin + location.pathname);
  address.search = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value));
  return address;
}

export async function get(name, parameters) {
  const response = await fetch(url(`api/${name}`, parameters), { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Refusal(response.status, await response.text());
  return response.json();
}
