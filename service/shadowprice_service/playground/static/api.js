// Calls the public API. A request is {title, path, body} for JSON, or {title, path, query, file, parts, accept} for a
// file. `parts` holds any further files by name.

import { askForKey, keyHeaders } from "./key.js";

// Hanging up makes the service stop a worker, and starting another takes longer than most answers do.
const HANG_UP_AFTER_MS = 4000;

/** Why there is no answer: the service's problem document, or one of the same shape made here. */
export class Problem extends Error {
  constructor({ code, detail, errors = [], columns }) {
    super(detail);
    Object.assign(this, { code, detail, errors, columns });
  }
}

/** The address is relative to the page, so that the service can stand under a proxy's prefix. */
export function address({ path, query = {} }) {
  const url = new URL(`.${path}`, document.baseURI);
  for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, value);
  return url.href;
}

/** The request's files, each as [name, file]. Several go as a form. */
export const files = ({ file, parts }) => Object.entries({ file, ...parts }).filter(([, part]) => part);

export const isForm = (request) => files(request).length > 1;

export const headers = (request) => ({
  ...(!isForm(request) && { "Content-Type": request.file ? "application/octet-stream" : "application/json" }),
  ...(request.accept && { Accept: request.accept }),
});

function body(request) {
  if (!isForm(request)) return request.file ?? JSON.stringify(request.body);
  const form = new FormData();
  for (const [name, file] of files(request)) form.append(name, file);
  return form;
}

/** A browser will not read a file that was saved again after it was chosen, and reports that as a network fault. */
async function whyUnsent(request) {
  for (const [name, file] of files(request)) {
    try {
      await file.slice(0, 1).arrayBuffer();
    } catch {
      const detail = "The file has changed or moved since it was chosen. Choose it again.";
      return new Problem({ code: "malformed_body", detail, errors: [{ pointer: `/${name}`, detail }] });
    }
  }
  return new Problem({ code: "unreachable", detail: "The service did not answer. Check that it is running." });
}

/** The answer, or a thrown Problem. Once `signal` is aborted it only ever throws. */
export async function send(request, signal) {
  signal?.throwIfAborted();
  const line = new AbortController();
  signal?.addEventListener("abort", () => setTimeout(() => line.abort(), HANG_UP_AFTER_MS));
  let response, answer;
  try {
    response = await fetch(address(request), {
      method: "POST",
      headers: { ...headers(request), ...keyHeaders() },
      body: body(request),
      signal: line.signal,
    });
    answer = await (response.headers.get("Content-Type")?.includes("json") ? response.json() : response.blob());
  } catch {
    signal?.throwIfAborted();
    throw await whyUnsent(request);
  }
  signal?.throwIfAborted();
  if (response.ok) return answer;
  if (response.status === 401) askForKey();
  const fromProxy = { code: "unreachable", detail: `The request was refused with HTTP status ${response.status}.` };
  throw new Problem(answer.code ? answer : fromProxy);
}

/** For a part of the page that may fail alone: resolves to {answer} or {problem}. */
export async function attempt(sending) {
  try {
    return { answer: await sending };
  } catch (problem) {
    if (problem instanceof Problem) return { problem };
    throw problem;
  }
}

export const evaluation = (demand, prices, cost) => ({ path: "/v1/demand/evaluate", body: { demand, prices, cost } });
