// Talks to the server. Actions go one after another, each with what this tab has last seen.

import { toast } from "./dom.js";

const viewed = new URLSearchParams(location.search); // a recorded run, if one is looked at
export const seen = { desk: "", revision: 0 };
export const events = new EventTarget();
let queue = Promise.resolve();
let waiting = 0;

export const isWaiting = () => waiting > 0;
export const recordedRun = () => viewed.get("run");

export async function get(path, query = {}) {
  const all = new URLSearchParams({ ...Object.fromEntries(viewed), ...query });
  const response = await fetch(`${path}?${all}`);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

// Resolves to the answer, which has a `state` if it was done. Any problems have been shown by then.
export function act(name, fields = {}) {
  return send(`do/${name}`, () => JSON.stringify({ ...fields, ...seen }));
}

export function upload(file) {
  return send(`forecast?${new URLSearchParams({ name: file.name })}`, () => file);
}

function send(path, body) {
  waiting += 1;
  events.dispatchEvent(new Event("asked"));
  queue = queue.then(async () => {
    let answer;
    try {
      answer = await (await fetch(path, { method: "POST", body: body() })).json();
    } catch {
      answer = { problems: ["fapp did not take this. Is it still running, and the file within 200 MB?"] };
    }
    waiting -= 1;
    if (answer.state) Object.assign(seen, { desk: answer.state.desk, revision: answer.state.revision });
    if (answer.problems) toast(answer.problems, true);
    else if (answer.said) toast([answer.said]);
    events.dispatchEvent(new Event("answered"));
    return answer;
  });
  return queue;
}
