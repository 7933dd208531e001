// Speaks with the program. Its paths are relative, so that a proxy may serve the console under any.

/** The program answers a poll within about 2 s. */
const PATIENCE_MS = 4000;
/** For a whole board on a slow line. */
const TRANSFER_MS = 30000;
const RETRY_MS = 500;

/**
 * @param {string} token
 * @param {string} path
 * @param {object} [order] The body of a POST.
 */
async function ask(token, path, order) {
  const control = new AbortController();
  let timer = setTimeout(() => control.abort(), PATIENCE_MS);
  try {
    const response = await fetch(`api/${path}`, {
      method: order ? "POST" : "GET",
      headers: { Authorization: `Bearer ${token}` },
      body: order && JSON.stringify(order),
      signal: control.signal,
    });
    clearTimeout(timer);
    timer = setTimeout(() => control.abort(), TRANSFER_MS);
    return { status: response.status, body: await response.json() };
  } catch {
    return null;
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Follows the board until the token is refused.
 * @param {string} token
 * @param {(board: Board) => void} onBoard Gets all calls, the newest first. One that is unchanged is the same object.
 * @param {(cause: string) => void} onLoss
 */
export async function follow(token, onBoard, onLoss) {
  const SILENT = "the call centre does not answer";
  /** @type {Map<string, Call>} */
  let calls = new Map();
  let query = "";
  for (;;) {
    const watchdog = setTimeout(onLoss, PATIENCE_MS, SILENT);
    const reply = await ask(token, `calls${query}`);
    clearTimeout(watchdog);
    if (reply?.status === 401) return;
    try {
      if (reply?.status !== 200) throw new Error(reply?.body?.error ?? SILENT);
      /** @type {Board} */
      const board = reply.body;
      for (const call of board.calls) calls.set(call.id, call);
      board.calls = board.ids.flatMap((id) => calls.get(id) ?? []);
      calls = new Map(board.calls.map((call) => [call.id, call]));
      onBoard(board);
      query = `?after=${board.revision}`;
    } catch (error) {
      // A fault in the page itself must not leave old calls looking fresh either.
      onLoss(error instanceof Error ? error.message : String(error));
      query = "";
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
  }
}

/**
 * Begins an action, or else says why not.
 * @param {string} token
 * @param {string} id
 * @param {string} action
 * @param {object} order
 * @returns {Promise<string | null>}
 */
export async function begin(token, id, action, order) {
  const reply = await ask(token, `calls/${encodeURIComponent(id)}/${action}`, order);
  if (!reply) return "No answer came, so it may or may not have begun.";
  return reply.status === 202 ? null : `Refused: ${reply.body?.error ?? reply.status}`;
}
