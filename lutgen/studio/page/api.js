// Talking to the server. Addresses are relative, so each carries the run's token.

const GONE = "The studio's server does not answer. Start `lutgen studio` again; this browser has kept your work.";

async function post(path, body) {
  const reply = await fetch(path, { method: "POST", body }).catch(() => Promise.reject(new Error(GONE)));
  if (reply.status === 403)
    throw new Error("This page is from an earlier run. Open the address that `lutgen studio` printed.");
  if (!reply.ok)
    throw new Error(reply.status === 500 ? "lutgen failed on this; its terminal says why." : await reply.text());
  if (!reply.headers.get("content-type").includes("json")) return reply.arrayBuffer();
  const answer = await reply.json();
  if (answer.error) throw new Error(answer.error);
  return answer;
}

export const ask = (question, details = {}) => post(`ask/${question}`, JSON.stringify(details));
export const upload = file => post(`upload?name=${encodeURIComponent(file.name)}`, file);

export async function fetchPicture(job) {
  const buffer = await ask("picture", { job }),
    start = new Uint8Array(buffer).indexOf(10) + 1;
  return { ...JSON.parse(new TextDecoder().decode(buffer.slice(0, start))), values: new Float32Array(buffer, start) };
}
